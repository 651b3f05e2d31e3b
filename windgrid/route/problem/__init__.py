"""What is asked of each farm, in the terms that the search, the laying and the bound share."""
