"""Jobs on images for a result that is wanted only modulo a prime p, so that one field does the whole job."""
