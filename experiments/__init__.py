"""The test types: how each is towed, and how its runs become a result."""
