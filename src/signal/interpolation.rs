//! A series between its rows.

/// Interpolates linearly between the values, whose times rise. It is constant beyond the ends.
pub fn interpolate(times: &[f64], values: &[f64], time: f64) -> f64 {
    match times.partition_point(|&row| row <= time) {
        0 => values[0],
        after if after == times.len() => values[after - 1],
        after => {
            let share = (time - times[after - 1]) / (times[after] - times[after - 1]);
            values[after - 1] + share * (values[after] - values[after - 1])
        }
    }
}
