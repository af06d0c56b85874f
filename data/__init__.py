"""The examples, suites, stored optima and baselines that ship with wmad."""
