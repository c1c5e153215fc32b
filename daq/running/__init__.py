"""Running a plan: the checklist, the rows still to do, and the jobs sent to the engine."""
