# What a model is made of. Its parameters are, in order:
#
#     b (mu, AR lags, regressors), theta (MA lags), kappa;
#     omega, and the variance process's own;
#     delta (the variance's regressors);
#     the distribution's shape.
#
# The fitted mean is u = b'x + sum theta e + kappa g(h), the residual e = y - u, its variance h,
# v = ln h, and z = e / sqrt(h). A process runs in a state s of its own, such as h or v.

from fxfast._ext.optimise.jet cimport Jet
from fxfast._ext.vectors.simd cimport vec

cdef enum:
    # What the mean takes from the variance
    NOT_IN_MEAN, IN_MEAN_SD, IN_MEAN_VARIANCE, IN_MEAN_LOG

cdef enum:
    # The start-up
    MEAN_SQUARE, BACKCAST, FIRST_RESIDUALS, AUTOMATIC, GIVEN

cdef enum:
    MOST_SHAPES = 2
    MOST_PROPOSALS = 16

cdef struct Form
cdef struct Model
cdef struct Walk

# Inequalities, as rows of [coefficients, limit] with coefficients . x >= limit
cdef struct Rules:
    Py_ssize_t size, count
    Py_ssize_t persistence  # the row that keeps it within one, or -1
    double *rows

# A variance process. Parameters x are in standard units, in which the series has unit variance.
cdef struct Process:
    const char *name
    bint has_corner  # whether the variance has one, or nearly, where an earlier residual is zero
    bint follows_mean  # whether `differentiate` allows for kappa, in a mean with no MA terms
    bint any_sign  # whether the state may be negative
    void (*constrain)(const Form *f, Rules *rules) noexcept nogil
    # The persistence. Its gradient is added to `gradient`.
    double (*persistence)(const Form *f, const double *x, double *gradient) noexcept nogil
    # Fill zeroed x with a start like the GARCH(1,1) of this alpha and beta. Weights go on one
    # `lag`, or evenly if that is -1.
    void (*guess)(
        const Form *f, double alpha, double beta, Py_ssize_t lag, double *x
    ) noexcept nogil
    # Make x the parameters of the series times `scale`, and dx the matching change in them.
    void (*rescale)(const Form *f, double scale, double *x, double *dx) noexcept nogil
    # Fill the dates before index 0: from one variance, or from their residuals and variances.
    void (*start_up)(Walk *w, double h) noexcept nogil
    void (*resume)(Walk *w) noexcept nogil
    void (*walk)(Walk *w) noexcept nogil

    # The rest may be NULL.
    # Turn x into the variables of a fit, in which the constraints are linear; and those back,
    # with a small change dx. `guess`, `start_up` and the hooks below take such variables.
    void (*fold)(const Form *f, double *x) noexcept nogil
    void (*unfold)(const Form *f, double *x, double *dx) noexcept nogil
    # As `walk` with no shocks, leaving E[h] in the variances
    void (*forecast)(Walk *w) noexcept nogil
    # A faster way than `walk` from known residuals to what `from_variances` leaves and returns
    double (*run)(Model *m, const double *x) noexcept nogil
    # Exact derivatives; see likelihood.pxd
    void (*differentiate)(Model *m, const double *x, double *hessian) noexcept nogil
    # Whether a maximum is of the kind that is seldom a lower one
    bint (*is_ordinary)(const Form *f, const double *x) noexcept nogil
    # Whether the corners are so sharp that a residual near zero would decide the standard errors
    bint (*is_sharp)(const Form *f, const double *x) noexcept nogil
    # A column of the whole sum's derivatives in each |e|, at the point last differentiated
    const double *(*kinks)(const Model *m) noexcept nogil
    # Whether the filter forgets its start, at the point last differentiated
    bint (*is_invertible)(const Model *m, const double *x) noexcept nogil
    # Write the process's parameters of the starts that a quick survey round the maximum x finds
    # promising, and count them; -1 if it cannot survey this sample. x is the point last evaluated.
    Py_ssize_t (*survey)(Model *m, const double *x, double *starts) noexcept nogil
    # Turn the best maximum x into further start i; false if there is none.
    bint (*vary)(const Form *f, int i, double *x) noexcept nogil
    # If the maximum is clear-cut, such a start is run only if it is within this of it.
    double vary_within

# What a distribution works out once from its shape, with derivatives in the shape variables
cdef struct Errors:
    double smoothing  # the width to which corners are rounded
    Jet constant, nu, skew
    Jet slope[2]  # left and right of the mode
    Jet shift[2]

# A distribution of z. Minus its log density is `errors.constant + term(z)`.
cdef struct Distribution:
    const char *name
    Py_ssize_t shapes
    bint gaussian, has_corner
    # A shape variable is a parameter or, if the likelihood is then more nearly quadratic, its
    # reciprocal. The start and bounds are of the parameter.
    bint reciprocal[MOST_SHAPES]
    double guess[MOST_SHAPES]
    double least[MOST_SHAPES]
    double most[MOST_SHAPES]
    void (*prepare)(Errors *errors, const double *shape) noexcept nogil
    vec (*term)(const Errors *errors, vec z) noexcept nogil
    # The degrees of freedom of a t that treats outliers much the same
    double (*tail_index)(const double *shape) noexcept nogil

    # The rest may be NULL.
    bint (*is_sharp)(const double *shape) noexcept nogil  # as a process's
    # A faster sum of the counted dates' terms
    double (*total)(const Model *m, const double *z) noexcept nogil
    # Exact derivatives, by `differentiate_terms`
    void (*differentiate)(const Model *m, double *g, double *hessian) noexcept nogil

cdef struct Form:
    # The caller's choices
    Py_ssize_t constant, ar, regressors, ma, p, o, q, variance_regressors, truncation
    int in_mean, start_up
    bint tied  # whether one parameter sets the weights of all lags
    bint targeted, stationary
    bint unfolded  # whether fixed values rule out the process's `fold`
    bint by_differences  # whether to ignore exact derivatives, to check them
    double init

    # What `complete_form` and the parts make of them
    Py_ssize_t theta, omega, alpha, gamma, beta, delta, shape, size  # positions, and the count
    Py_ssize_t own  # how many parameters the process has after omega
    # The end of a sample is its last `memory` residuals, `lags` variances and `components`.
    Py_ssize_t memory, lags, components
    Py_ssize_t margin  # how far a pass may stray beyond a column
    Py_ssize_t columns, weights  # the process's own workspace
    bint has_corners  # whether the likelihood has one, or nearly, wherever a residual is zero
    bint differenced  # whether the paths' derivatives have to come from differences
    Process process
    Distribution distribution
    # Minus the log likelihood and its derivatives: likelihood.pxd's, unless a process fuses them
    double (*value)(void *model, const double *x) noexcept nogil
    void (*derivatives)(void *model, const double *x, double *g, double *h) noexcept nogil
    # With a fused pair, each date's scores as curvature.pxd writes them; otherwise NULL
    void (*scores)(const Model *m, const double *x, double *out) noexcept nogil

# A stretch of dates taken one at a time. Columns have earlier dates before index 0.
cdef struct Walk:
    const Form *form
    const double *x
    Py_ssize_t count
    bint drawn  # whether `given` holds z, and not returns
    const double *given
    Py_ssize_t step
    # What regressors add to each date's mean and to its state. With `level` NULL, the former,
    # mu and the AR terms are already taken out of `given`.
    const double *level
    double *drive
    double smoothing, log_shift
    double downside  # E[z^2; z < 0], for a forecast
    double *returns
    double *resid
    double *variance
    double *premium  # g(h)
    double *component  # in the units of a variance
    # For the process's own use
    double *state
    double *size
    double *sign
    double *weights

# A fit's workspace. Each quantity is a column over time, with presample values before index 0
# and zeros after the last date, so that every pass can be vectorised across dates.
cdef struct Model:
    Form form
    Errors errors
    Py_ssize_t nobs
    Py_ssize_t skipped  # first dates, which only start the recursion
    Py_ssize_t lead, vectors, stride  # presample length, vectors a column, distance of columns
    double presample  # the start-up variance, or zero if it is mean(e^2)
    double start  # its value at the point last evaluated
    double on_start, on_start_twice  # first and second derivatives of the whole sum in it
    double log_shift  # added to ln h in the mean
    bint feedback  # whether g(h) follows the variance. If not, it is a regressor like any other.
    double *data  # least-squares residuals, with a mean square of one
    double *regressors  # orthonormal columns; the last of the mean's is g(h), if kappa is there
    double *variance_regressors
    double *counted  # 1 for a date in the likelihood, else 0
    double *drive  # delta'w
    double *resid
    double *z
    double *precision  # 1 / h
    double *inverse_sd
    double *component
    double *state
    double *size  # what alpha multiplies
    double *sign  # what gamma multiplies
    # Derivatives of a date's term l in the fitted mean u, the state s and each shape variable
    double *l_u
    double *l_uu
    double *l_s
    double *l_ss
    double *l_us
    double *l_shape
    double *l_u_shape
    double *l_s_shape
    # Derivatives of the whole sum in a date's s and u, later variances following
    double *adjoint
    double *on_mean
    # A column a parameter: the derivatives of s, and of u at a fixed s
    double *slopes
    double *mean_slopes
    Py_ssize_t mean_count  # how many parameters have the latter
    double *own  # the process's columns
    # Not columns
    double *start_slopes  # of the start-up variance, in each of the mean's parameters
    double *weights  # the process's
    double *small  # 4 * size doubles for any one function
    double *spare  # columns for `mean_slopes`, where they are not the regressors
