"""The wake in the propeller's plane."""
