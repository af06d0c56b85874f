"""How long the harness waits, in seconds."""

RUN_TIME_LIMIT = 60.0
PROOF_TIME_LIMIT = 300.0
LOAD_SECONDS = 60.0  # allowed for imports, and again for compiling, beyond the time limit
LONGEST_TIME_LIMIT = 1e6  # timers refuse infinity
