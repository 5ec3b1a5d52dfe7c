"""Read tables as people save them; write tables and result folders safely."""
