#pragma once

// Programs written for release 0.1 include it by this path.
#include <atpomdp/solvers/leaves/rollout.hpp>
