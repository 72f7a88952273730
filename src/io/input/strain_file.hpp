#pragma once

#include "io/input/channel_file.hpp"
#include "io/input/strain_flags.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

/// One detector's strain in one file of any format, with its flags.
struct StrainFile {
  /// The channel that `how` asks for; or else the only one, that of its detector, or the only one
  /// whose name ends in STRAIN. An InputError completes "FILE should be strain, but ...".
  StrainFile(const std::filesystem::path& path, const StrainFiles& how);

  std::string detector;  ///< empty if the file does not say
  std::vector<ChannelFile::Piece> pieces;
  std::vector<QualityFlag> flags;
  Warnings warnings;  ///< each completes "FILE is used, but ..."
};

}  // namespace gwchi2
