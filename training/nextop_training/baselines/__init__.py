"""What a policy is measured against: rules in hindsight, and solvers."""
