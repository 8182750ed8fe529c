//! Linear algebra past the three dimensions that `glam` has.

/// The x of A x = b. A is symmetric and positive definite, so elimination needs no pivots.
pub(crate) fn solve<const N: usize>(mut a: [[f64; N]; N], mut b: [f64; N]) -> [f64; N] {
    for pivot in 0..N {
        let pivot_row = a[pivot];
        for row in (0..N).filter(|&row| row != pivot) {
            let factor = a[row][pivot] / pivot_row[pivot];
            for (cell, above) in a[row].iter_mut().zip(pivot_row) {
                *cell -= factor * above;
            }
            b[row] -= factor * b[pivot];
        }
    }
    std::array::from_fn(|row| b[row] / a[row][row])
}
