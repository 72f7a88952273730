find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(benchmark REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS *_test.cpp support/*.cpp ../docs/examples/*.cpp)
add_executable(unit_tests ${unit_sources} fuzz/parsers.cpp)
compile_by_folder(unit_tests ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(unit_tests PRIVATE .)
target_compile_definitions(unit_tests PRIVATE GWCHI2_TESTS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(unit_tests PRIVATE gwchi2_parallel GTest::gmock GTest::gtest_main rapidcheck)
target_compile_options(unit_tests PRIVATE -O1) # the tests' own code, which compiles faster so
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                     PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1")

add_executable(dispatch_benchmark benchmarks/dispatch.cpp)
target_link_libraries(dispatch_benchmark PRIVATE gwchi2_parallel)

add_executable(kernel_benchmarks benchmarks/kernels.cpp)
target_link_libraries(kernel_benchmarks PRIVATE gwchi2_search benchmark::benchmark_main)

if(GWCHI2_FUZZ)
  add_executable(fuzzer fuzz/parsers.cpp)
  target_include_directories(fuzzer PRIVATE .)
  target_link_libraries(fuzzer PRIVATE gwchi2_io)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
  foreach(target gwchi2_core gwchi2_ranking gwchi2_campaign gwchi2_io fuzzer)
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endforeach()
endif()
