"""Statistics, filters and interpolation that know nothing of ships."""
