"""The public function behind each command: compute, then publish if asked."""
