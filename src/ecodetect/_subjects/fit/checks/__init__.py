"""Ways a fit checks itself. Each gives tables and a plain verdict."""
