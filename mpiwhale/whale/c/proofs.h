/* Turns a lane's proposal into a verdict, by exact checks. */

/* The last pricing found every sign right. That is a proof if none of its sums wrapped round. */
INLINE bool take_certificate(const Simplex *lp, unsigned lane, int16_t *certificate, int d) {
    int size = 0;
    bool sorted = true;
    UNROLLED for (int i = 0; i < d; i++) {
        size += abs(get_lane(&lp->rows[i][d], lane));
        if (i) sorted &= get_lane(&lp->rows[i - 1][d], lane) <= get_lane(&lp->rows[i][d], lane);
    }
    if (size > INT16_MAX) return false;
    UNROLLED for (int i = 0; i < d; i++) certificate[i] = get_lane(&lp->rows[i][d], lane);
    if (!sorted) sort_weights(certificate, d);
    return true;
}

enum { LARGEST_MULTIPLIER = INT16_MAX / (MAX_DIMENSION + 3) };

/* The normal of a member, or of minus a non-member, times a multiplier. */
INLINE Coordinates weighted_normal(int constraint, int multiplier) {
    const Coordinates bit = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048};
    Coordinates absent = (bit & (int16_t)abs(constraint)) == 0;
    return ~absent & (int16_t)(constraint < 0 ? -multiplier : multiplier);
}

/* Farkas's proof: the entering constraint and those of the basis add up to zero, with
 * multipliers that are not negative and too small to wrap round. */
INLINE bool proves_no_vertex(const Simplex *lp, unsigned lane, int d) {
    int determinant = get_lane(&lp->determinant, lane), entering = get_lane(&lp->entering, lane);
    bool bounded = (determinant > 0) & (determinant <= LARGEST_MULTIPLIER) & (entering != 0);
    UNROLLED for (int j = 0; j < d; j++) bounded &= (unsigned)-get_lane(&lp->slopes[j], lane) <= LARGEST_MULTIPLIER;
    if (!bounded) return false;
    Coordinates sum = weighted_normal(entering, determinant);
    int of_link[16] = {0}, rest = 0;
    UNROLLED for (int j = 0; j < d; j++) {
        int multiplier = -get_lane(&lp->slopes[j], lane), constraint = get_lane(&lp->basis[j], lane);
        sum += weighted_normal(constraint, multiplier);
        of_link[j] = constraint ? 0 : multiplier;
    }
    /* Link t says that its coordinate's |c| is at least that of link t - 1. */
    unsigned links = 0;
    UNROLLED for (int i = 0; i < d; i++) {
        int t = get_lane(&lp->link[i], lane);
        rest |= sum[i] + get_lane(&lp->sign[i], lane) * (of_link[t] - of_link[t + 1]);
        links |= 1u << t;
    }
    return !rest && links == (1u << d) - 1;
}
