"""What every layer shares and no planner would name: arrays, the clock, processes and words."""
