// hypre on the `laplace` case: hypre KERNEL INPUT OUTPUT.
// It gives the log2 of each iterate, and the time to set up and reach each. The caller picks the first good one.
#include <HYPRE_struct_ls.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "driver.hpp"

static const float CLOSED = -1e30;
static const int ITERATIONS[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 20, 30};

// Of those tried, this is the quickest on this grid: PFMG by itself, with red-black Gauss-Seidel and 7-point coarse
// operators.
static void solve(HYPRE_StructMatrix matrix, HYPRE_StructVector source, HYPRE_StructVector potential, int iterations) {
    HYPRE_StructSolver solver;
    HYPRE_StructPFMGCreate(MPI_COMM_SELF, &solver);
    HYPRE_StructPFMGSetMaxIter(solver, iterations);
    HYPRE_StructPFMGSetTol(solver, 0);
    HYPRE_StructPFMGSetZeroGuess(solver);
    HYPRE_StructPFMGSetRelaxType(solver, 2);
    HYPRE_StructPFMGSetRAPType(solver, 1);
    HYPRE_StructPFMGSetup(solver, matrix, source, potential);
    HYPRE_StructPFMGSolve(solver, matrix, source, potential);
    HYPRE_StructPFMGDestroy(solver);
}

// The matrix is symmetric, so only the diagonal and the three lower neighbours are stored. A closed node is uncoupled.
static HYPRE_StructMatrix laplacian(HYPRE_StructGrid grid, int* low, int* high, const Array& is_open) {
    int offsets[4][3] = {{0, 0, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}}, entries[4] = {0, 1, 2, 3};
    const int strides[3] = {1, high[0] + 1, (high[0] + 1) * (high[1] + 1)};
    HYPRE_StructStencil stencil;
    HYPRE_StructStencilCreate(3, 4, &stencil);
    for (int entry : entries) HYPRE_StructStencilSetElement(stencil, entry, offsets[entry]);
    std::vector<double> values;
    for (size_t node = 0; node < is_open.size(); node++) {
        values.push_back(6);
        for (int stride : strides) values.push_back(is_open[node] && is_open[node - stride] ? -1 : 0);
    }
    HYPRE_StructMatrix matrix;
    HYPRE_StructMatrixCreate(MPI_COMM_SELF, grid, stencil, &matrix);
    HYPRE_StructMatrixSetSymmetric(matrix, 1);
    HYPRE_StructMatrixInitialize(matrix);
    HYPRE_StructMatrixSetBoxValues(matrix, low, high, 4, entries, values.data());
    HYPRE_StructMatrixAssemble(matrix);
    return matrix;
}

static HYPRE_StructVector zero_vector(HYPRE_StructGrid grid) {
    HYPRE_StructVector vector;
    HYPRE_StructVectorCreate(MPI_COMM_SELF, grid, &vector);
    HYPRE_StructVectorInitialize(vector);
    HYPRE_StructVectorAssemble(vector);
    return vector;
}

int main(int count, char** arguments) {
    if (count != 4 || std::string(arguments[1]) != "laplace") return 2;
    // One process needs neither Open MPI's daemon nor its network.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 1);
    setenv("OMPI_MCA_btl", "self", 1);
    setenv("OMPI_MCA_pml", "ob1", 1);
    MPI_Init(&count, &arguments);
    HYPRE_Init();
    const auto input = read_arrays(arguments[2]);
    const Array& is_open = input[1];
    int low[3] = {0, 0, 0}, high[3], goal[3];
    for (int axis = 0; axis < 3; axis++) {
        high[axis] = input[0][axis] - 1;
        goal[axis] = input[0][6 + axis];
    }
    HYPRE_StructGrid grid;
    HYPRE_StructGridCreate(MPI_COMM_SELF, 3, &grid);
    HYPRE_StructGridSetExtents(grid, low, high);
    HYPRE_StructGridAssemble(grid);
    const HYPRE_StructMatrix matrix = laplacian(grid, low, high, is_open);
    const HYPRE_StructVector source = zero_vector(grid), potential = zero_vector(grid);
    HYPRE_StructVectorSetValues(source, goal, 1);

    std::vector<Array> output(3);
    std::vector<double> values(is_open.size());
    for (int iterations : ITERATIONS) {
        HYPRE_StructVectorSetConstantValues(potential, 0);
        output[0].push_back(time_ms([&] { solve(matrix, source, potential, iterations); }));
        if (output[1].empty()) output[1] = peak_mb();
        HYPRE_StructVectorGetBoxValues(potential, low, high, values.data());
        Array& iterate = output.emplace_back(values.size(), CLOSED);
        for (size_t node = 0; node < values.size(); node++) {
            if (is_open[node]) iterate[node] = std::log2(std::max(values[node], 1e-37));
        }
    }
    HYPRE_Finalize();
    MPI_Finalize();
    return write_arrays(arguments[3], output);
}
