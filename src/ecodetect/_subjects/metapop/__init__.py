"""Which vital rate changed, where and when: the metapopulation model of Fay and Punt (2006)."""
