# The planners.
