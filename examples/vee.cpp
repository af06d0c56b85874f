// Reads wmad's file of numbers, and prints an order with a V shape around each due date.
#include <algorithm>
#include <cstdio>
#include <deque>
#include <map>
#include <vector>

int main(int, char** argv) {
    FILE* in = fopen(argv[1], "r");
    int n;
    if (fscanf(in, "%d", &n) != 1) return 1;
    std::vector<std::pair<double, int>> by_ratio;
    std::vector<long long> due(n);
    for (int job = 0; job < n; job++) {
        long long p, alpha, beta, divisor;
        if (fscanf(in, "%lld %lld %lld %lld %lld", &p, &due[job], &alpha, &beta, &divisor) != 5) return 1;
        by_ratio.push_back({-double(beta) / double(divisor * p), job});
    }
    std::sort(by_ratio.begin(), by_ratio.end());
    std::map<long long, std::deque<int>> vees;
    for (auto [ratio, job] : by_ratio) {
        auto& vee = vees[due[job]];
        vee.size() % 2 ? vee.push_back(job) : vee.push_front(job);
    }
    for (auto& [date, vee] : vees)
        for (int job : vee) printf("%d ", job);
    printf("\n");
}
