//! Linear least squares for a handful of unknowns.

/// A column of which less than this share is its own repeats the others.
const LEAST_INDEPENDENCE: f64 = 1e-9;

pub(super) struct Fit {
    pub coefficients: Vec<f64>,
    /// Standard errors, from the residuals. Not finite without a spare equation.
    pub errors: Vec<f64>,
    pub freedom: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn subtract(from: &mut [f64], factor: f64, other: &[f64]) {
    for (from, other) in from.iter_mut().zip(other) {
        *from -= factor * other;
    }
}

/// Each row is its terms and the value that they should add up to. None if the rows leave a
/// coefficient open.
pub(super) fn fit(rows: &[(Vec<f64>, f64)]) -> Option<Fit> {
    let unknowns = rows.first()?.0.len();
    let mut residuals: Vec<_> = rows.iter().map(|(_, value)| *value).collect();
    let mut coefficients = vec![0.0; unknowns];
    let mut spreads = vec![0.0; unknowns];
    // Modified Gram-Schmidt: orthonormal columns, each with its recipe in the original ones.
    let mut basis: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for at in 0..unknowns {
        let mut column: Vec<_> = rows.iter().map(|(terms, _)| terms[at]).collect();
        let mut recipe: Vec<_> = (0..unknowns).map(|other| f64::from(other == at)).collect();
        let length = dot(&column, &column).sqrt();
        for (earlier, its_recipe) in &basis {
            let shared = dot(&column, earlier);
            subtract(&mut column, shared, earlier);
            subtract(&mut recipe, shared, its_recipe);
        }
        let own =
            Some(dot(&column, &column).sqrt()).filter(|&own| own > LEAST_INDEPENDENCE * length)?;
        for value in column.iter_mut().chain(&mut recipe) {
            *value /= own;
        }
        let explained = dot(&residuals, &column);
        subtract(&mut residuals, explained, &column);
        subtract(&mut coefficients, -explained, &recipe);
        for (spread, part) in spreads.iter_mut().zip(&recipe) {
            *spread += part * part;
        }
        basis.push((column, recipe));
    }
    let freedom = rows.len() as f64 - unknowns as f64;
    let variance = dot(&residuals, &residuals) / freedom;
    let errors = spreads.iter().map(|spread| (spread * variance).sqrt()).collect();
    Some(Fit { coefficients, errors, freedom })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first set of Anscombe's quartet, whose published fit is 3.0001 ± 1.1247 and 0.5001 ± 0.1179.
    #[test]
    fn a_line_and_its_errors_match_a_published_fit() {
        let x = [10.0, 8.0, 13.0, 9.0, 11.0, 14.0, 6.0, 4.0, 12.0, 7.0, 5.0];
        let y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68];
        let rows: Vec<_> = x.into_iter().zip(y).map(|(x, y)| (vec![1.0, x], y)).collect();
        let Fit { coefficients, errors, freedom } = fit(&rows).unwrap();
        assert_eq!(
            format!("{coefficients:.4?} {errors:.4?} {freedom}"),
            "[3.0001, 0.5001] [1.1247, 0.1179] 9"
        );
    }

    #[test]
    fn a_column_that_repeats_another_leaves_the_fit_open() {
        let rows: Vec<_> = (0..5).map(|x| (vec![f64::from(x), 0.3 * f64::from(x)], 1.0)).collect();
        assert!(fit(&rows).is_none());
    }
}
