"""The engine: rig and plan, ring buffer, run control, interlocks, and the reduction of runs."""
