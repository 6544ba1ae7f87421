"""The paper's claims: the readings that each is tried under, its measure, and its verdict."""
