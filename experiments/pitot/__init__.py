"""The flow that a multi-hole pitot measured, in a run or in a table."""
