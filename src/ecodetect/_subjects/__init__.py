"""One package for each question: its functions, computing, result, report and command."""
