#pragma once

namespace atpomdp {

// Which action a search that widens answers with.
enum class FinalChoice {
  mean,    // the one with the best mean return
  visits,  // the one that was tried most
};

}  // namespace atpomdp
