# The suite.
