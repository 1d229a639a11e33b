"""Problems, settings and results: what every method shares."""
