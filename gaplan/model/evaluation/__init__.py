"""The one evaluator, which scores and checks every plan, whichever solver made it."""
