"""An index file together with its journal: one view of both, and the folds that join them."""
