#pragma once

#include <string_view>

namespace atpomdp::detail {

inline constexpr int kBadInput = 2;
inline constexpr int kTrialsFailed = 3;
inline constexpr int kUnfinished = 75;  // EX_TEMPFAIL

// Whether a job script started this run, and has named a file in ATPOMDP_OUTCOME.
bool is_in_job_script();

// Writes the exit code there, since a launcher may report another. `advice` is "stalled" if no
// further launch can help, "hung" if one should follow at once, or else empty.
void leave_outcome(int code, std::string_view advice = {});

}  // namespace atpomdp::detail
