"""Long tables, with one rating a row. Users are agents and items are arms."""
