#pragma once

#include <boost/align/aligned_allocator_adaptor.hpp>
#include <complex>
#include <cstddef>
#include <utility>
#include <vector>

namespace gwchi2 {

/// A whitened frequency series: a point of a DataSpace.
///
/// Sample 0 is the first of the band. A vector may stop short of the band's end, as a template
/// does at its last orbit, and counts as zero from there on. Whitening makes the paper's scalar
/// product a plain dot product: (a, b) = Re dot(a, b).
class Vector {
 public:
  Vector() = default;

  /// A vector of `size` zeros.
  explicit Vector(std::size_t size);

  Vector(const Vector&) = default;
  Vector& operator=(const Vector&) = default;
  /// Moving leaves `other` empty.
  Vector(Vector&& other) noexcept { *this = std::move(other); }
  Vector& operator=(Vector&& other) noexcept {
    size_ = std::exchange(other.size_, 0);
    real_ = std::exchange(other.real_, Part());
    imag_ = std::exchange(other.imag_, Part());
    return *this;
  }

  [[nodiscard]] std::size_t size() const { return size_; }

  /// Cuts the vector short, or extends it with zeros.
  void resize(std::size_t size);

  /// Sample k, which is zero past the end.
  [[nodiscard]] std::complex<float> operator[](std::size_t k) const {
    return k < size_ ? std::complex<float>(real_[k], imag_[k]) : 0.0F;
  }

  /// k must be less than size().
  void set(std::size_t k, std::complex<float> value) {
    real_[k] = value.real();
    imag_[k] = value.imag();
  }

  Vector& operator*=(std::complex<double> factor);

  /// Adds factor * other, growing if `other` is longer.
  Vector& add(const Vector& other, std::complex<double> factor = 1);

 private:
  friend struct VectorParts;

  // The adaptor aligns within a plain block. glibc cannot reuse its own aligned blocks for others
  // of the same size, and so would hold several times the memory that is in use.
  using Part =
      std::vector<float, boost::alignment::aligned_allocator_adaptor<std::allocator<float>, 64>>;

  std::size_t size_ = 0;
  Part real_;  // both padded with zeros, for the SIMD kernels
  Part imag_;
};

/// The sum of a_k conj(b_k). Its real part is (a, b), and its imaginary part is (a, i b).
[[nodiscard]] std::complex<double> dot(const Vector& a, const Vector& b);

/// The same sum over begin <= k < end.
[[nodiscard]] std::complex<double> dot(const Vector& a, const Vector& b, std::size_t begin,
                                       std::size_t end);

[[nodiscard]] double norm(const Vector& x);

/// x / norm(x). The zero vector stays zero.
[[nodiscard]] Vector normalised(Vector x);

[[nodiscard]] Vector operator*(std::complex<double> factor, Vector x);
[[nodiscard]] Vector operator+(Vector a, const Vector& b);

}  // namespace gwchi2
