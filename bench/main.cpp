#include <atpomdp/bench/suite.hpp>

int main(int argc, char** argv) { return atpomdp::Suite{}.main(argc, argv); }
