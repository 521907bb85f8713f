add_subdirectory(report)
add_subdirectory(bench)
add_subdirectory(cli)
