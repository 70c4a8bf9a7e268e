CXXFLAGS ?= -O3 -Wall -Wextra

libpricer.so: $(wildcard *.cpp *.h) Makefile
	$(CXX) $(CXXFLAGS) -std=c++17 -shared -fPIC $(wildcard *.cpp) -o $@
