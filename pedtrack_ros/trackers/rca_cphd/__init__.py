"""The robust classification-aided CPHD filter (Immerzeel 2018, chapter 4)."""
