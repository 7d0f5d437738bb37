"""One pass of today's system and judge over a bag, and what a page shows of it."""
