#include "io/run/shelf.hpp"

#include <gtest/gtest.h>

#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view shelf_key = "0123456789abcdef";

class ShelfInFolder : public testing::Test {
 protected:
  ShelfInFolder() { folder.claim(); }

  [[nodiscard]] std::filesystem::path part(std::size_t number) const {
    return folder.path() / RunFolder::setup_note(shelf_key, number);
  }

  test::ScratchFolder scratch;
  RunFolder folder{scratch / "result.h5"};
};

TEST_F(ShelfInFolder, EachRankFindsWhatAnyHasAdded) {
  Shelf one(folder, shelf_key);
  Shelf other(folder, shelf_key);
  one.add(1000, "far");
  other.add(0, "");
  one.add(3, "near");
  EXPECT_EQ(other.find(1000), "far");
  EXPECT_EQ(other.find(3), "near");
  EXPECT_EQ(one.find(0), "");
  EXPECT_EQ(one.find(2), std::nullopt);
  EXPECT_EQ(one.find(1001), std::nullopt);
}

TEST_F(ShelfInFolder, DamageAtAnyByteLosesPiecesButChangesNone) {
  const std::array<std::string, 2> pieces{"first", "other"};
  for (std::size_t i = 0; i < 2; ++i) Shelf(folder, shelf_key).add(i, pieces[i]);
  for (const std::filesystem::path& path : {part(1), part(2)}) {
    const std::string whole = read_input(path);
    for (std::size_t at = 0; at < whole.size(); ++at) {
      std::string flipped = whole;
      flipped[at] ^= 0x40;
      for (const std::string& damaged : {flipped, whole.substr(0, at)}) {
        write_file(path, damaged);
        const Shelf shelf(folder, shelf_key);
        EXPECT_FALSE(shelf.find(0) && shelf.find(1)) << at;
        for (std::size_t i = 0; i < 2; ++i) EXPECT_EQ(shelf.find(i).value_or(pieces[i]), pieces[i]);
      }
    }
    write_file(path, whole);
  }
}

// On NFS, two nodes that append at once may both write at the same place.
TEST_F(ShelfInFolder, APieceThatAnotherHasCoveredIsNotFound) {
  Shelf shelf(folder, shelf_key);
  shelf.add(0, "first");
  resize_file(part(1), 0);
  shelf.add(1, "other");
  EXPECT_EQ(shelf.find(0), std::nullopt);
  EXPECT_EQ(shelf.find(1), "other");
}

}  // namespace
}  // namespace gwchi2
