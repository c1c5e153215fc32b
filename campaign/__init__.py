"""Random inputs with known answers, reduced through the public API. See docs/campaign.md."""
