#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/bench/detail/store/manifest.hpp>

// A run keeps the defaults that it began with, so that its later trials are like its first. In a
// run that began in format 1, the spec of every case lists under "kept" those that have changed.
namespace atpomdp::detail {

// The settings that the case leaves out, and that now have other defaults, as they were then.
Parameters defaults_of_format_1(const Case& which);

// Lists them in a manifest that was read from format 1.
void note_defaults_of_format_1(Manifest& manifest);

bool began_in_format_1(const Manifest& manifest);

// A warning for each change since the run began that no setting undoes.
std::vector<std::string> changes_since_it_began(const Manifest& manifest);

}  // namespace atpomdp::detail
