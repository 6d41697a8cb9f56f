"""What a planner asks for: the front, an assessment, a sweep, a rollout."""
