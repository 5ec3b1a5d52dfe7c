"""What tables seem to hold, from their names and values. A study file is never guessed at."""
