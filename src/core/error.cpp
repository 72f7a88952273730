#include "gwchi2/error.hpp"

namespace gwchi2 {

InputError::~InputError() = default;

}  // namespace gwchi2
