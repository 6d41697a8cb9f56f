"""A folder per model: ``model`` is its mathematics, and ``api`` its public function."""
