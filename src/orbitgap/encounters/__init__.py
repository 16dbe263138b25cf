"""Close approaches to the planets and the Moon, and the b-plane."""
