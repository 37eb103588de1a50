"""The default method: SiGMa's propagation, with a score that is learned and links that can be undone."""
