"""What several test types need."""
