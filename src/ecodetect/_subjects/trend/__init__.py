"""Is the population declining, and how fast?"""
