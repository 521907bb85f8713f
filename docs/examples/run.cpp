#include <matchlift/pipeline.h>

#include <iostream>

int main(int, char** words) { std::cout << matchlift::run(words[1]).tracks.size() << " tracks\n"; }
