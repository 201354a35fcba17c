"""The view: hearing, correcting and inspecting a grid."""
