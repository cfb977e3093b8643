#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/cli/values.hpp>

namespace atpomdp::detail {

// What may complete a word that is being typed.
struct Completions {
  std::string head{};                   // the word's start that stays, as in "--solver="
  std::vector<Candidate> candidates{};  // each for all that follows the head
  bool has_files = false;               // whether the name of a file will do too
};

// `words` are those before the one that is being typed, without the program's name.
Completions complete_word(const CLI::App& program, const Catalog& catalog,
                          const std::vector<std::string>& words, const std::string& typed);

}  // namespace atpomdp::detail
