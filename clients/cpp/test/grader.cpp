// A grader as the task has it: it knows the two calls and nothing of gRPC.

#include <cstddef>
#include <iostream>
#include <vector>

void init(int N, int C, std::vector<int> A, std::vector<int> B, std::vector<int> U,
          std::vector<int> V);
long long query(int X, int Y);

int main() {
    std::size_t stations = 0, queries = 0;
    int step_cost = 0;
    std::cin >> stations >> queries >> step_cost;
    std::vector<int> low(stations), base(stations), u(stations - 1), v(stations - 1);
    for (int& cost : low) std::cin >> cost;
    for (int& cost : base) std::cin >> cost;
    for (std::size_t tube = 0; tube + 1 < stations; ++tube) std::cin >> u[tube] >> v[tube];
    init(static_cast<int>(stations), step_cost, low, base, u, v);
    for (int x = 0, y = 0; queries > 0 && std::cin >> x >> y; --queries) {
        std::cout << query(x, y) << '\n';
    }
}
