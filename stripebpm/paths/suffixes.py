"""What a file's name says about its kind."""

PLAYLISTS = (".m3u", ".m3u8", ".pls", ".cue", ".crate")
COLLECTIONS = (".xml", ".nml", ".sqlite")
# A folder scan goes by these; a file that is named outright is read whatever its suffix.
MUSIC = (
    *(".aac", ".aif", ".aifc", ".aiff", ".alac", ".ape", ".au", ".caf", ".flac", ".m4a", ".m4b"),
    *(".mka", ".mp2", ".mp3", ".mp4", ".oga", ".ogg", ".opus", ".rf64", ".w64", ".wav", ".wave"),
    *(".webm", ".wma", ".wv"),
    *(".avi", ".flv", ".m4v", ".mkv", ".mov", ".mpeg", ".mpg", ".wmv"),
    # Mostly protected, which the user should be told.
    *(".aa", ".aax", ".aaxc", ".m4p", ".oma"),
)
# What else lies about in music folders, and is no raw stripe data either.
OTHERS = (
    *(".bmp", ".gif", ".jpeg", ".jpg", ".png", ".svg", ".tif", ".tiff", ".webp"),
    *(".csv", ".htm", ".html", ".json", ".log", ".lrc", ".md", ".nfo", ".pdf", ".rtf", ".txt"),
    *(".asd", ".db", ".ini", ".md5", ".mid", ".nml", ".py", ".pyc", ".sfv", ".url", ".xml"),
    *(".7z", ".rar", ".zip"),
)
