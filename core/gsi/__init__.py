"""The paper's graph structure-aware index: T_E for light groups and T_C for heavy ones."""
