#pragma once

#include <string>

namespace CLI {
class App;
}

// The examples of the help pages. They name the program as its user started it.
namespace atpomdp::detail {

// Ends the program's page, and each command's, with its examples.
void add_examples(CLI::App& program);

// It gives all that the command requires.
std::string first_example(const CLI::App& command);

}  // namespace atpomdp::detail
