names:
  gsamp_lib.bounds:fisher_information:
    parameters: [A_active, array, angles, gains, noise_var]
  gsamp_lib.bounds:oracle_estimate:
    parameters: [Y, A_active, array, angles, gain_var, noise_var, gain_mean=None]
  gsamp_lib.bounds:oracle_least_squares:
    parameters: [Y, A_active, array, angles=None]
  gsamp_lib.bounds:oracle_mmse:
    parameters: [A_active, array, angles, gain_var, noise_var]
  gsamp_lib.bounds:scalar_angle_bound:
    parameters: [array, angles, gains, noise_var]
  gsamp_lib.estimators.amended.method:gs_em_amp_amended:
    parameters: [problem, '*', variance_jump=True, joint_refit=True, off_grid=True, max_iter=50, tol=1e-05,
      squared_tol=True, angle_grid=None, max_paths=3, kappa=0.15, min_activity=0.02, sweeps=2, max_refined=None,
      'variance_limits=[1e-10, 100.0]', absolute_limits=False]
  gsamp_lib.estimators.baselines.amp_angular:amp_angular:
    parameters: [problem, '*', 'power_range=[0.0001, 0.0025]', angle_grid=None, max_paths=None, max_iter=50,
      tol=1e-05, squared_tol=True]
  gsamp_lib.estimators.baselines.amp_geographic:amp_geographic:
    parameters: [problem, '*', 'power_range=[0.0001, 0.0025]', max_iter=50, tol=1e-05, squared_tol=True]
  gsamp_lib.estimators.baselines.angle_codebook:angle_codebook:
    parameters: [problem, '*', angle_grid=None, max_paths=None]
  gsamp_lib.estimators.baselines.covariance_ml:covariance_ml:
    parameters: [problem, '*', fading=None, max_iter=50, tol=0.0001]
  gsamp_lib.estimators.baselines.mmv_amp:mmv_amp:
    parameters: [problem, '*', fading=None, max_iter=300, tol=0.001, damping=0.6]
  gsamp_lib.estimators.baselines.somp_ls:somp_ls:
    parameters: [problem]
  gsamp_lib.estimators.gridless:gridless:
    parameters: [problem, '*', 'angle_range=[0.0, 3.141592653589793]', max_paths=None, max_iter=50, tol=0.02,
      scattering=True]
  gsamp_lib.estimators.interpolation:Scattering:
    parameters: [cosines, powers]
    fields: [cosines, powers]
  gsamp_lib.estimators.multipath:Multipath:
    parameters: [dense_share, mean_delay_s=None, delay_spread_s=None, scattering=None, delays_s=None,
      delay_powers=None]
    fields: [dense_share, mean_delay_s, delay_spread_s, scattering, delays_s, delay_powers]
  gsamp_lib.estimators.paper.em_amp:em_amp:
    parameters: [problem, '*', max_iter=50, tol=1e-05, per_column=False, printed_a1=False, printed_em=False,
      squared_tol=True, absolute_tol=False]
  gsamp_lib.estimators.paper.gs_em_amp:gs_em_amp:
    parameters: [problem, '*', max_iter=50, tol=1e-05, angle_grid=None, max_paths=3, kappa=0.15, min_activity=0.02,
      sweeps=2, max_refined=None, 'variance_limits=[1e-10, 100.0]', absolute_limits=False, printed_a1=False,
      squared_tol=True, absolute_tol=False]
  gsamp_lib.estimators:dft_truncation:
    parameters: [rows, frequencies_hz, window_s]
  gsamp_lib.estimators:jakes_interpolate:
    parameters: [channels, array, positions, error_var=0.0]
  gsamp_lib.estimators:sbar:
    parameters: [Y, A, array, noise_var=None, powers=None]
  gsamp_lib.estimators:sbar_schedule:
    parameters: [array, n_slots, n_chains=1, noise_var=0.01]
  gsamp_lib.estimators:window_lmmse:
    parameters: [rows, frequencies_hz, window_s, error_var, power=None]
  gsamp_lib.experiments.display:show:
    parameters: [figures, alt]
  gsamp_lib.experiments.figures.display:new_figure:
    parameters: [columns=1, height=1.9, '**options']
  gsamp_lib.experiments.figures.display:show:
    parameters: [figures, alt]
  gsamp_lib.experiments.figures.display:table:
    parameters: [header, rows, digits=1]
  gsamp_lib.experiments.plots:plot_detection:
    parameters: [results, columns=None, '*', curves=None, width=3.5]
  gsamp_lib.experiments.plots:plot_sweep:
    parameters: [results, x, metrics='nmse', columns=None, log_x=False, '*', above=None, median=False,
      width=3.5, titles=None, curves=None]
  gsamp_lib.experiments.plots:replot:
    parameters: [path, folder=None]
  gsamp_lib.experiments.plots:write_figure:
    parameters: [results, name, layouts, folder=None]
  gsamp_lib.experiments.scores:least_squares_reference:
    parameters: [scene]
  gsamp_lib.experiments.scores:lmmse_reference:
    parameters: [scene]
  gsamp_lib.experiments.scores:ofdm_references:
    parameters: [scene]
  gsamp_lib.experiments:PortScores:
    parameters: [candidates, snr_db=10.0]
  gsamp_lib.experiments:TrialFailedWarning:
    bases: [UserWarning, Warning, Exception, BaseException]
  gsamp_lib.experiments:activity_error:
    parameters: [scene, result]
  gsamp_lib.experiments:angle_nmse:
    parameters: [scene, result, modulo_aliasing=False]
  gsamp_lib.experiments:channel_nmse:
    parameters: [scene, result, detected_only=True]
  gsamp_lib.experiments:detection_scores:
    parameters: [scene, result]
  gsamp_lib.experiments:load_results:
    parameters: [path]
  gsamp_lib.experiments:mean_db:
    parameters: [results, metric='nmse']
  gsamp_lib.experiments:paper_bounds:
    parameters: [scene]
  gsamp_lib.experiments:paper_scores:
    parameters: [scene, result]
  gsamp_lib.experiments:save_results:
    parameters: [results, path, overwrite=False]
  gsamp_lib.experiments:summarize:
    parameters: [results, metric, confidence=0.95, skip_failed=False]
  gsamp_lib.experiments:summary_table:
    parameters: [results]
  gsamp_lib.experiments:sweep:
    parameters: [scenario, methods, axes=None, '*', trials=20, seed=0, 'extra_methods=[]', known_noise=True,
      known_n_active=True, score='<paper_scores>', bounds='<paper_bounds>', known_fading=False, timed=False,
      history=False, skip=None, workers=None, scheduler=None, checkpoint=None, progress=True]
  gsamp_lib.io:Capture:
    parameters: [Y, A, noise_var]
    fields: [Y, A, noise_var]
  gsamp_lib.io:load_capture:
    parameters: [path, pilots=None, '*', y_name=None, a_name=None, noise_name=None, read_noise=True, mask_nan=False]
  gsamp_lib.io:load_result:
    parameters: [path]
  gsamp_lib.io:save_result:
    parameters: [result, path, settings=None, overwrite=False]
  gsamp_lib.model.dense:DenseMultipath:
    parameters: [energy, spatial, spectral, mean_delay_s=None, delay_spread_s=None]
    fields: [energy, spatial, spectral, mean_delay_s, delay_spread_s]
  gsamp_lib.model:Frame:
    parameters: [axes, origin]
    fields: [axes, origin]
  gsamp_lib.model:Frame.normal: {kind: attribute}
  gsamp_lib.model:PILOT_KINDS:
    items: [gaussian, real, qpsk, dft, zadoff-chu, correlated]
  gsamp_lib.model:make_pilots:
    parameters: [rng, pilot_length, n_users, kind='gaussian']
  gsamp_lib.model:noise_variance:
    parameters: [snr_db, mean_power, pilot_length, n_ports]
  gsamp_lib.model:path_gains:
    parameters: [rng, n_users, n_paths, rician_factor, silent_los=False]
  gsamp_lib.model:path_loss:
    parameters: [distance_m, exponent=2.0]
  gsamp_lib.theory:LargeSystemBounds:
    parameters: [unstructured, joint, known_angles]
    fields: [unstructured, joint, known_angles]
  gsamp_lib.theory:StateEvolution:
    fields: [nmse, taus, close_to_threshold]
  gsamp_lib.theory:StateEvolution.fewest_symbols:
    parameters: [self, nmse]
  gsamp_lib.theory:StateEvolution.most_users:
    parameters: [self, nmse]
  gsamp_lib.theory:StateEvolution.next_tau:
    parameters: [self, tau]
  gsamp_lib:AliasingWarning:
    bases: [UserWarning, Warning, Exception, BaseException]
  gsamp_lib:Bounds:
    fields: [unstructured, joint, known_angles, angle_variance, angle_y_variance, distance_variance, delay_variance]
  gsamp_lib:Bounds.joint_at:
    parameters: [self, positions, frequencies_hz=None]
  gsamp_lib:Calibration:
    parameters: [gains, displacements=None, phase_spread=0.0, position_spread=0.0]
    fields: [gains, displacements, phase_spread, position_spread]
  gsamp_lib:FitWarning:
    bases: [UserWarning, Warning, Exception, BaseException]
  gsamp_lib:LinearArray:
    parameters: [positions, frame=None]
    fields: [positions, frame]
  gsamp_lib:LinearArray.alias_period: {kind: attribute}
  gsamp_lib:LinearArray.aliases:
    parameters: [self, angle]
  gsamp_lib:LinearArray.aperture: {kind: attribute}
  gsamp_lib:LinearArray.channels:
    parameters: [self, angles, gains, positions=None]
  gsamp_lib:LinearArray.is_ambiguous:
    parameters: [self, 'angle_range=[0.0, 3.141592653589793]']
  gsamp_lib:LinearArray.n_ports: {kind: attribute}
  gsamp_lib:LinearArray.peak_sidelobe:
    parameters: [self, 'angle_range=[0.0, 3.141592653589793]']
  gsamp_lib:LinearArray.steering:
    parameters: [self, angles, positions=None]
  gsamp_lib:LinearArray.steering_derivative:
    parameters: [self, angles]
  gsamp_lib:LinearArray.uniform:
    parameters: [n_ports=16, aperture=31.5]
  gsamp_lib:METHODS:
    items: [gridless, gs-em-amp, em-amp, somp-ls, angle-codebook, amp-geographic, amp-angular, gs-em-amp-amended,
      covariance-ml, mmv-amp]
  gsamp_lib:PathSet:
    parameters: [gains, angles]
    fields: [gains, angles]
  gsamp_lib:PathSet.from_sionna:
    parameters: [paths, 'axis=[0.0, 1.0, 0.0]', array_at='transmitter', max_paths=None]
  gsamp_lib:PathSet.load:
    parameters: [path]
  gsamp_lib:PathSet.munich:
    parameters: [site='a']
  gsamp_lib:PathSet.power: {kind: attribute}
  gsamp_lib:PathSet.save:
    parameters: [self, path]
  gsamp_lib:PathSet.within_db:
    parameters: [self, range_db]
  gsamp_lib:Paths:
    parameters: [angles, gains, angle_std=None, gain_std=None, maybe_two=None, mirrored=None, angles_y=None,
      angle_y_std=None, distances=None, distance_std=None, delays_s=None, delay_std_s=None, azimuths=None,
      elevations=None]
    fields: [angles, gains, angle_std, gain_std, maybe_two, mirrored, angles_y, angle_y_std, distances,
      distance_std, delays_s, delay_std_s, azimuths, elevations]
  gsamp_lib:PlanarArray:
    parameters: [positions, frame=None]
    fields: [positions, frame]
  gsamp_lib:PlanarArray.alias_periods: {kind: attribute}
  gsamp_lib:PlanarArray.aperture: {kind: attribute}
  gsamp_lib:PlanarArray.is_ambiguous:
    parameters: [self, 'angle_range=[0.0, 3.141592653589793]']
  gsamp_lib:PlanarArray.n_ports: {kind: attribute}
  gsamp_lib:PlanarArray.peak_sidelobe:
    parameters: [self, 'angle_range=[0.0, 3.141592653589793]']
  gsamp_lib:PlanarArray.uniform:
    parameters: [n_ports=8, aperture=3.5]
  gsamp_lib:Result:
    parameters: ['*', channels, error_var=None, activity, score=None, active, paths, converged, n_iter,
      noise_var, method, array, ambiguous=False, history='<_HAS_DEFAULT_FACTORY_CLASS>', 'notes=[]', calibration=None,
      scattering=None, multipath=None, min_distance=None, frequencies_hz=None, min_delay_s=None, max_delay_s=None]
    fields: [channels, error_var, activity, score, active, paths, converged, n_iter, noise_var, method,
      array, ambiguous, history, notes, calibration, scattering, multipath, min_distance, frequencies_hz,
      min_delay_s, max_delay_s]
  gsamp_lib:Result.channels_at:
    parameters: [self, positions, frequencies_hz=None]
  gsamp_lib:Scenario:
    parameters: ['*', n_users=1000, n_active=50, pilot_length=100, n_ports=16, aperture=31.5, snr_db=10.0,
      n_paths=3, rician_factor=3.0, 'angle_range_deg=[30.0, 150.0]', 'distance_range_m=[20.0, 100.0]',
      path_loss_exponent=2.0, on_grid=False, pilots='gaussian', positions=None, random_ports_from=None,
      channels=None, diffuse_fraction=0.0, position_error=0.0, silent_los=False, diffuse_kernel='white',
      gain_error_db=0.0, phase_error_deg=0.0, carrier_hz=None, frequencies_hz=None, max_delay_s=None,
      delay_spread_s=None, angle_spread_deg=None, n_chains=None, dwell=1, schedule='random', repeat_pilots=False,
      covariance=None, 'parameters=[]']
    fields: [n_users, n_active, pilot_length, n_ports, aperture, snr_db, n_paths, rician_factor, angle_range_deg,
      distance_range_m, path_loss_exponent, on_grid, pilots, positions, random_ports_from, channels, diffuse_fraction,
      position_error, silent_los, diffuse_kernel, gain_error_db, phase_error_deg, carrier_hz, frequencies_hz,
      max_delay_s, delay_spread_s, angle_spread_deg, n_chains, dwell, schedule, repeat_pilots, covariance,
      parameters]
  gsamp_lib:Scenario.draw:
    parameters: [self, seed=0]
  gsamp_lib:Scenario.replace:
    parameters: [self, '**changes']
  gsamp_lib:Scene:
    parameters: [Y, A, X, array, noise_var, active, angles, gains, angles_y=None, distances=None, delays_s=None,
      calibration=None, options='<_HAS_DEFAULT_FACTORY_CLASS>', jakes_energy=None, dense=None, scattered=None,
      fading=None]
    fields: [Y, A, X, array, noise_var, active, angles, gains, angles_y, distances, delays_s, calibration,
      options, jakes_energy, dense, scattered, fading]
  gsamp_lib:Scene.channels_at:
    parameters: [self, positions, frequencies_hz=None, '*', diffuse=True]
  gsamp_lib:choose_ports:
    parameters: [candidates, n_ports, 'angle_range=[0.0, 3.141592653589793]', restarts=8, seed=0]
  gsamp_lib:cramer_rao:
    parameters: [A_active, array, angles, gains, noise_var, '*', angles_y=None, distances=None, delays_s=None,
      frequencies_hz=None, calibration=None, 'unknown=[]', observed=None]
  gsamp_lib:estimate:
    parameters: [Y, A, array, method='gridless', noise_var=None, n_active=None, '*', callback=None, calibration=None,
      min_distance=None, frequencies_hz=None, min_delay_s=None, max_delay_s=None, '**options']
  gsamp_lib:large_system_bounds:
    parameters: [scenario, seed=0]
  gsamp_lib:state_evolution:
    parameters: [scenario, method='gridless', seed=0]
options:
  gridless: [angle_range, max_paths, max_iter, tol, scattering]
  gs-em-amp: [max_iter, tol, angle_grid, max_paths, kappa, min_activity, sweeps, max_refined, variance_limits,
    absolute_limits, printed_a1, squared_tol, absolute_tol]
  em-amp: [max_iter, tol, per_column, printed_a1, printed_em, squared_tol, absolute_tol]
  somp-ls: []
  angle-codebook: [angle_grid, max_paths]
  amp-geographic: [power_range, max_iter, tol, squared_tol]
  amp-angular: [power_range, angle_grid, max_paths, max_iter, tol, squared_tol]
  gs-em-amp-amended: [variance_jump, joint_refit, off_grid, max_iter, tol, squared_tol, angle_grid, max_paths,
    kappa, min_activity, sweeps, max_refined, variance_limits, absolute_limits]
  covariance-ml: [fading, max_iter, tol]
  mmv-amp: [fading, max_iter, tol, damping]
commands:
  gsamp:
    -h: {nargs: 0, required: false, default: ==SUPPRESS==}
    --help: {nargs: 0, required: false, default: ==SUPPRESS==}
    --version: {nargs: 0, required: false, default: ==SUPPRESS==}
    argument 1:
      nargs: A...
      required: true
      default: null
      choices: [estimate, figure, replot]
  estimate:
    -h: {nargs: 0, required: false, default: ==SUPPRESS==}
    --help: {nargs: 0, required: false, default: ==SUPPRESS==}
    argument 1: {nargs: null, required: true, default: null}
    argument 2: {nargs: '?', required: false, default: null}
    --snapshot: {nargs: 0, required: false, default: false}
    -o: {nargs: null, required: false, default: null}
    --output: {nargs: null, required: false, default: null}
    -f: {nargs: 0, required: false, default: false}
    --force: {nargs: 0, required: false, default: false}
    --overwrite: {nargs: 0, required: false, default: false}
    --plot: {nargs: '?', required: false, default: null}
    --aperture: {nargs: null, required: false, default: null}
    --spacing: {nargs: null, required: false, default: null}
    --positions: {nargs: +, required: false, default: null}
    --min-distance: {nargs: null, required: false, default: null}
    --subcarrier-spacing-hz: {nargs: null, required: false, default: null}
    --frequencies-hz: {nargs: +, required: false, default: null}
    --min-delay-s: {nargs: null, required: false, default: null}
    --max-delay-s: {nargs: null, required: false, default: null}
    --calibration: {nargs: null, required: false, default: null}
    --no-calibration: {nargs: 0, required: false, default: false}
    --self-calibrate: {nargs: 0, required: false, default: false}
    --mask: {nargs: +, required: false, default: null}
    --y-name: {nargs: null, required: false, default: null}
    --a-name: {nargs: null, required: false, default: null}
    --noise-name: {nargs: null, required: false, default: null}
    --noise-var: {nargs: null, required: false, default: null}
    --learn-noise: {nargs: 0, required: false, default: false}
    --method: {nargs: null, required: false, default: gridless}
    --n-active: {nargs: null, required: false, default: null}
    --option:
      nargs: 2
      required: false
      default: []
    --angle-range: {nargs: 2, required: false, default: null}
    --angle-range-deg: {nargs: 2, required: false, default: null}
  figure:
    -h: {nargs: 0, required: false, default: ==SUPPRESS==}
    --help: {nargs: 0, required: false, default: ==SUPPRESS==}
    argument 1:
      nargs: null
      required: true
      default: null
      choices: ['1', '2', '3', '4', '5', '6', '7', amendments, ports, cities, hardware, geometries, switching,
        winners, phases, all]
    -p:
      nargs: 2
      required: false
      default: []
    --parameter:
      nargs: 2
      required: false
      default: []
    -o: {nargs: null, required: false, default: null}
    --output: {nargs: null, required: false, default: null}
    --workers: {nargs: null, required: false, default: null}
    --scheduler: {nargs: null, required: false, default: null}
    --checkpoint: {nargs: null, required: false, default: null}
  replot:
    -h: {nargs: 0, required: false, default: ==SUPPRESS==}
    --help: {nargs: 0, required: false, default: ==SUPPRESS==}
    argument 1: {nargs: null, required: true, default: null}
    -o: {nargs: null, required: false, default: null}
    --output: {nargs: null, required: false, default: null}
figures:
  figure1: [snr_db, on_grid, n_users, n_active, pilot_length, n_ports, rician_factor, methods, trials,
    seed, settings, extra_methods, workers, scheduler, checkpoint, output_dir]
  figure2: [max_paths, n_ports, snr_db, on_grid, n_users, n_active, pilot_length, methods, trials, seed,
    settings, extra_methods, workers, scheduler, checkpoint, output_dir]
  figure3: [snr_db, on_grid, n_users, n_active, pilot_length, n_ports, methods, trials, seed, settings,
    extra_methods, workers, scheduler, checkpoint, output_dir]
  figure4: [subsampling, snr_db, on_grid, n_users, n_active, n_ports, methods, trials, seed, settings,
    extra_methods, workers, scheduler, checkpoint, output_dir]
  figure5: [snr_db, n_ports, on_grid, n_users, n_active, pilot_length, methods, skip, trials, seed, settings,
    extra_methods, workers, scheduler, checkpoint, output_dir]
  figure6: [n_ports, snr_db, on_grid, n_users, n_active, pilot_length, methods, skip, trials, seed, settings,
    extra_methods, workers, scheduler, checkpoint, output_dir]
  figure7: [n_users, n_active, pilot_length, n_ports, snr_db, trials, seed, settings, output_dir]
  figure_amendments: [snr_db, n_ports, on_grid, n_users, n_active, pilot_length, timed_scenes, trials,
    seed, settings, extra_methods, workers, scheduler, checkpoint, output_dir]
  figure_cities: [snr_db, munich_sites, path_files, range_db, n_ports, aperture, n_users, n_active, pilot_length,
    methods, trials, seed, settings, extra_methods, workers, scheduler, checkpoint, output_dir]
  figure_geometries: [nearest, snr_db, n_ports, aperture, surface_candidates, surface_side, surface_ports,
    surface_snr_db, n_users, n_active, pilot_length, trials, seed, settings, extra_methods, workers, scheduler,
    checkpoint, output_dir]
  figure_hardware: [snr_db, gain_error_db, phase_error_deg, position_error, n_ports, aperture, n_users,
    n_active, pilot_length, trials, seed, settings, extra_methods, workers, scheduler, checkpoint, output_dir]
  figure_phases: [n_users, active_shares, snr_db, methods, trials, seed, settings, workers, scheduler,
    checkpoint, output_dir]
  figure_ports: [snr_db, n_candidates, n_ports, aperture, n_users, n_active, pilot_length, methods, trials,
    seed, settings, extra_methods, workers, scheduler, checkpoint, output_dir]
  figure_switching: [n_chains, dwell, snr_db, n_ports, n_users, n_active, pilot_length, methods, trials,
    seed, settings, extra_methods, workers, scheduler, checkpoint, output_dir]
  figure_winners: [axes, n_users, pilot_length, n_ports, snr_db, methods, trials, seed, settings, extra_methods,
    workers, scheduler, checkpoint, output_dir]
notebooks:
  figure1:
  - |-
    snr_db = [-20, -17.5, -15, -12.5, -10, -5, 0, 5, 10, 15, 20]
    on_grid = [False, True]
    n_users = 1000
    n_active = 50
    pilot_length = 150
    n_ports = 16
    rician_factor = 0
    methods = [
        "somp-ls",
        "angle-codebook",
        "amp-geographic",
        "amp-angular",
        "em-amp",
        "gs-em-amp",
        "gridless",
    ]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep

    scenario = gs.Scenario(
        n_users=n_users,
        n_active=n_active,
        pilot_length=pilot_length,
        n_ports=n_ports,
        rician_factor=rician_factor,
    ).replace(**settings)
    results = figure_sweep(
        "figure1",
        scenario,
        methods,
        {"on_grid": on_grid, "snr_db": snr_db},
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    across = {"x": "snr_db", "columns": "on_grid"}
    panels = {"metrics": ["nmse", "ade"], "titles": {"nmse": "Channel error", "ade": "Missed users"}}
    layouts = {
        "": panels | {"x": "snr_db", "first": ["on_grid"]},
        "_grid": panels | across,
        "_gap": across | {"metrics": ["nmse"], "above": "bound-2"},
    }
    page = FigurePage(results, "figure1", layouts, output_dir)
  - page.show("", "Channel NMSE and activity detection error against SNR")
  - page.show("_grid", "The same figure, off the grid and on it")
  - page.show("_gap", "Each curve's distance from Bound II")
  - page.show_spread()
  figure2:
  - |-
    max_paths = [1, 2, 3, 4, 5, 6, 8]
    n_ports = [8, 16, 32]
    snr_db = 5
    on_grid = [False, True]
    n_users = 1000
    n_active = 25
    pilot_length = 100
    methods = ["gs-em-amp"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.scores.paths import path_bounds, path_scores

    on_grid = settings.get("on_grid", on_grid)
    scenario = gs.Scenario(
        snr_db=snr_db, n_users=n_users, n_active=n_active, pilot_length=pilot_length
    ).replace(**settings)
    results = figure_sweep(
        "figure2",
        scenario,
        methods,
        {"on_grid": on_grid, "n_ports": n_ports, "max_paths": max_paths},
        score=path_scores,
        bounds=path_bounds,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    if isinstance(on_grid, bool):
        results = results.squeeze("on_grid", drop=True)
    across = {"x": "max_paths", "columns": "n_ports"}
    layouts = {
        "": across | {"first": ["on_grid"], "metrics": ["nmse", "aoa_nmse"]},
        "_grid": across | {"metrics": ["nmse", "aoa_nmse"]},
        "_paths": across | {"metrics": ["path_count", "aoa_nmse_alias"]},
    }
    page = FigurePage(results, "figure2", layouts, output_dir)
  - page.show("", "Channel and angle NMSE against the assumed number of paths")
  - page.show("_grid", "The same figure, off the grid and on it")
  - page.show("_paths", "Paths kept, and angle error with aliases forgiven")
  - page.show_spread()
  figure3:
  - |-
    snr_db = [-10, 10]
    on_grid = [False, True]
    n_users = 1000
    n_active = 50
    pilot_length = 100
    n_ports = 16
    methods = ["em-amp", "em-amp-per-column", "gs-em-amp", "gridless"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.display import table
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.figures.style import curve_style
    from gsamp_lib.experiments.scores.summary import db, excursions

    on_grid = settings.get("on_grid", on_grid)
    scenario = gs.Scenario(
        n_users=n_users, n_active=n_active, pilot_length=pilot_length, n_ports=n_ports
    ).replace(**settings)
    results = figure_sweep(
        "figure3",
        scenario,
        methods,
        {"on_grid": on_grid, "snr_db": snr_db},
        history=True,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    if isinstance(on_grid, bool):
        results = results.squeeze("on_grid", drop=True)
    errors = {"x": "iteration", "metrics": ["nmse_history"]}
    layouts = {
        "": errors | {"columns": "snr_db", "first": ["on_grid"], "median": True},
        "_grid": errors | {"columns": "on_grid", "median": True},
        "_mean": errors | {"columns": "on_grid"},
    }
    page = FigurePage(results, "figure3", layouts, output_dir)
  - page.show("", "Median NMSE after each iteration")
  - page.show("_grid", "The same figure, off the grid and on it")
  - |-
    page.show("_mean", "Mean NMSE after each iteration")
    strayed, history = excursions(results), results["nmse_history"]
    table(
        ["Method", "Runs", "Excursions", "The highest error of any iteration (dB)"],
        [
            (
                curve_style(name)["label"],
                strayed.sel(estimator=name).size,
                strayed.sel(estimator=name).sum(),
                db(history.sel(estimator=name).max()),
            )
            for name in results["estimator"].values
        ],
        digits=0,
    )
  - page.show_spread("nmse_all")
  figure4:
  - |-
    subsampling = [0.04, 0.05, 0.06, 0.07, 0.08, 0.1, 0.15, 0.2]
    snr_db = 0
    on_grid = [False, True]
    n_users = 1000
    n_active = 50
    n_ports = 16
    methods = ["em-amp", "em-amp-per-column", "gs-em-amp", "gridless"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import numpy as np

    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep

    lengths = {r: {"pilot_length": round(r * n_users)} for r in np.atleast_1d(subsampling).tolist()}
    on_grid = settings.get("on_grid", on_grid)
    scenario = gs.Scenario(snr_db=snr_db, n_users=n_users, n_active=n_active, n_ports=n_ports).replace(
        **settings
    )
    results = figure_sweep(
        "figure4",
        scenario,
        methods,
        {"on_grid": on_grid, "subsampling": lengths},
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    if isinstance(on_grid, bool):
        results = results.squeeze("on_grid", drop=True)
    ratios = {"x": "subsampling", "log_x": True}
    panels = {"metrics": ["nmse", "ade"], "titles": {"nmse": "Channel error", "ade": "Missed users"}}
    layouts = {
        "": ratios | panels | {"first": ["on_grid"]},
        "_grid": ratios | panels | {"columns": "on_grid"},
        "_gap": ratios | {"columns": "on_grid", "metrics": ["nmse"], "above": "bound-2"},
    }
    page = FigurePage(results, "figure4", layouts, output_dir)
  - page.show("", "Channel NMSE and activity detection error against the subsampling ratio")
  - page.show("_grid", "The same figure, off the grid and on it")
  - page.show("_gap", "Each curve's distance from Bound II")
  - page.show_spread()
  figure5:
  - |-
    snr_db = [-20, -15, -10, -5, 0, 5, 10, 15, 20, 25, 30]
    n_ports = [8, 32]
    on_grid = [False, True]
    n_users = 1000
    n_active = 50
    pilot_length = 100
    methods = ["em-amp", "em-amp-per-column", "gs-em-amp", "gridless"]
    skip = {}  # curves to leave out, such as {"em-amp": {"on_grid": True}}
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import numpy as np

    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.display import say, table
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.figures.style import curve_style, panel_title
    from gsamp_lib.experiments.scores.paths import closest_paths, path_bounds, path_scores
    from gsamp_lib.experiments.scores.summary import mean_db, summarize

    scenario = gs.Scenario(n_users=n_users, n_active=n_active, pilot_length=pilot_length).replace(
        **settings
    )
    results = figure_sweep(
        "figure5",
        scenario,
        methods,
        {"on_grid": on_grid, "n_ports": n_ports, "snr_db": snr_db},
        skip=skip,
        score=path_scores,
        bounds=path_bounds,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    both = {"x": "snr_db", "columns": "on_grid"}
    plain = {"x": "snr_db", "columns": "n_ports", "first": ["on_grid"]}
    layouts = {
        "": plain | {"metrics": ["nmse", "ade"]},
        "_grid": both | {"metrics": ["nmse", "ade"]},
        "_gap": both | {"metrics": ["nmse"], "above": "bound-2"},
        "_median": both | {"metrics": ["nmse"], "above": "bound-2", "median": True},
        "_aoa": both | {"metrics": ["aoa_nmse", "aoa_nmse_alias"]},
        "_nearest": plain | {"metrics": ["aoa_nmse_alias", "aoa_nmse_nearest"]},
    }
    page = FigurePage(results, "figure5", layouts, output_dir)
  - page.show("", "Channel NMSE and activity detection error against SNR")
  - page.show("_grid", "The same figure, off the grid and on it")
  - page.show("_gap", "Each curve's distance from Bound II")
  - page.show("_median", "Each median's distance from Bound II's")
  - page.show("_aoa", "Angle errors against SNR")
  - |-
    if "gridless" in results["estimator"] and "aoa_nmse_nearest" in results:
        point = {
            axis: results[axis].values[i].item()
            for axis, i in [("on_grid", 0), ("n_ports", 0), ("snr_db", -1)]
        }
        scores = [mean_db(results, name).sel(point) for name in ("aoa_nmse_alias", "aoa_nmse_nearest")]
        counts = summarize(results, "path_count")["mean"].sel(point)
        table(
            [
                ", ".join(panel_title(*item) for item in point.items()),
                "Paths per user",
                "Aliases forgiven (dB)",
                "Nearest estimate (dB)",
            ],
            [
                (
                    curve_style(name)["label"],
                    f"{counts.sel(curve=name):.3f}" if name in counts["curve"] else "",
                    *(score.sel(curve=name) for score in scores),
                )
                for name in scores[0]["curve"].values
            ],
        )

        gaps, short = [], []
        for scene in map(scenario.replace(**point).draw, range(10)):
            paths = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var).paths
            gaps += list(closest_paths(scene))
            short += [k in paths and paths[k].angles.size < scenario.n_paths for k in scene.active]
        if any(short):
            say(
                f"In ten such scenes, `gridless` reports too few paths for {sum(short)} of "
                f"{len(short)} users. The two nearest paths of those users are a median of "
                f"{np.median(np.compress(short, gaps)):.2f} beamwidths apart once aliases are "
                f"counted, against {np.median(gaps):.2f} for all users."
            )
  - page.show("_nearest", "The angle error when each true path is scored by the nearest estimate")
  - page.show_spread()
  figure6:
  - |-
    n_ports = [8, 16, 32, 48, 64]
    snr_db = [-10, 10]
    on_grid = [False, True]
    n_users = 1000
    n_active = 50
    pilot_length = 100
    methods = ["em-amp", "em-amp-per-column", "gs-em-amp", "gridless"]
    skip = {}  # curves to leave out, such as {"em-amp": {"on_grid": True}}
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.scores.paths import path_bounds, path_scores

    scenario = gs.Scenario(n_users=n_users, n_active=n_active, pilot_length=pilot_length).replace(
        **settings
    )
    results = figure_sweep(
        "figure6",
        scenario,
        methods,
        {"on_grid": on_grid, "snr_db": snr_db, "n_ports": n_ports},
        skip=skip,
        score=path_scores,
        bounds=path_bounds,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    ports = {"x": "n_ports", "log_x": True}
    layouts = {
        "": ports | {"columns": "snr_db", "first": ["on_grid"], "metrics": ["nmse", "aoa_nmse"]},
        "_grid": ports | {"columns": "on_grid", "metrics": ["nmse"]},
        "_aoa": ports | {"columns": "on_grid", "metrics": ["aoa_nmse", "aoa_nmse_alias"]},
        "_paths": ports | {"columns": "on_grid", "metrics": ["paths_missed", "aoa_nmse_found"]},
    }
    page = FigurePage(results, "figure6", layouts, output_dir)
  - page.show("", "Channel and angle NMSE against the number of ports")
  - page.show("_grid", "The channel error, off the grid and on it")
  - page.show("_aoa", "Angle errors against the number of ports")
  - page.show("_paths", "The share of paths missed, and the angle error of the others")
  - page.show_spread()
  figure7:
  - |-
    n_users = [250, 500, 1000, 2000]
    n_active = 50
    pilot_length = 100
    n_ports = 16
    snr_db = 10
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.complexity import complexity_sweep
    from gsamp_lib.experiments.figures.page import FigurePage

    scenario = gs.Scenario(
        n_active=n_active, pilot_length=pilot_length, n_ports=n_ports, snr_db=snr_db
    ).replace(**settings)
    results = complexity_sweep(scenario, n_users, trials, seed)
    layouts = {
        "": {"x": "n_users", "log_x": True, "metrics": ["operations", "milliseconds"]},
    }
    page = FigurePage(results, "figure7", layouts, output_dir)
  - page.show("", "Operations and time per iteration")
  figure_amendments:
  - |-
    snr_db = [0, 10, 20]
    n_ports = [16, 64]
    on_grid = [False, True]
    n_users = 1000
    n_active = 50
    pilot_length = 100
    timed_scenes = 3
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.amendments import (
        BEFORE_AND_AFTER,
        OUTCOME_HEADER,
        RUNGS,
        outcome_cells,
        outcomes,
        plot_rungs,
        relative_times,
        span,
    )
    from gsamp_lib.experiments.figures.display import say, show, table
    from gsamp_lib.experiments.figures.page import FigurePage, provenance
    from gsamp_lib.experiments.figures.plots import write_picture
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.figures.style import PAGE_INCHES, panel_title
    from gsamp_lib.experiments.scores import channel_scores

    scenario = gs.Scenario(n_users=n_users, n_active=n_active, pilot_length=pilot_length).replace(
        **settings
    )
    results = figure_sweep(
        "figure_amendments",
        scenario,
        RUNGS,
        {"on_grid": on_grid, "n_ports": n_ports, "snr_db": snr_db},
        score=channel_scores,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    view = {"x": "snr_db", "columns": "n_ports", "above": "bound-2"}
    layouts = {"": view | {"metrics": ["nmse"]}, "_all": view | {"metrics": ["nmse_all"]}}
    page = FigurePage(results, "figure_amendments", layouts, output_dir)
    times = {
        size: relative_times(scenario.replace(n_ports=size), RUNGS, timed_scenes)
        for size in results["n_ports"].values.tolist()
    }
    figure = plot_rungs(results, times, PAGE_INCHES)
    write_picture(figure, "figure_amendments_rungs", output_dir)
  - |-
    show(figure, "Decibels above Bound II and running time, as the amendments are added in turn")
    say(
        "{download}`PDF </results/figure_amendments_rungs.pdf>` · "
        "{download}`CSV </results/figure_amendments.csv>` · "
        f"A mean has a 95 % band. {provenance([results])}"
    )
    fared = outcomes(results)
    findings = []
    for grid in results["on_grid"].values.tolist():
        gap = fared["gap"].sel(on_grid=grid)
        spans = [span(gap.sel(curve=name)) for name in [*BEFORE_AND_AFTER, "gridless"]]
        findings.append(
            f"With the true angles {panel_title('on_grid', grid)}, Algorithm 2 is {spans[0]} above "
            f"Bound II, the amended algorithm {spans[1]}, and `gridless` {spans[2]}."
        )
    say(f"**What we find.** {' '.join(findings)}")
  - |-
    page.show("_all", "Decibels above Bound II, with the idle users' rows counted too")
    spans = [span(fared["gap_all"].sel(curve=name)) for name in [*BEFORE_AND_AFTER, "gridless"]]
    say(
        f"Over all of $\\mathbf X$ and at every point, Algorithm 2 is {spans[0]} above Bound II, the "
        f"amended algorithm {spans[1]}, and `gridless` {spans[2]}."
    )
  - |-
    axes = ["on_grid", "n_ports", "snr_db"]
    points = fared.stack(point=axes)
    rows = [
        (", ".join(map(panel_title, axes, at)), *outcome_cells(points.sel(point=at)))
        for at in points["point"].values.tolist()
    ]
    table(["Point", *OUTCOME_HEADER], rows)
    rate = results["diverged"].sel(estimator="gs-em-amp-amended")
    say(f"The amended algorithm diverged in {rate.sum():.0f} of its {rate.size} runs.")
  - page.show_spread()
  figure_cities:
  - |-
    snr_db = [-10, -5, 0, 5, 10]
    munich_sites = ["a", "b"]
    path_files = []  # sets of your own, as written by PathSet.save
    range_db = 30
    n_ports = 32
    aperture = 31.5
    n_users = 1000
    n_active = 50
    pilot_length = 100
    methods = ["gs-em-amp", "gridless"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    from pathlib import Path

    import numpy as np

    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.scores import channel_scores, least_squares_reference

    sets = {f"Munich {site}": gs.PathSet.munich(site) for site in munich_sites}
    sets |= {Path(file).stem: gs.PathSet.load(file) for file in np.atleast_1d(path_files)}
    sites = {name: {"channels": paths.within_db(range_db)} for name, paths in sets.items()}
    scenario = gs.Scenario(
        n_users=n_users,
        n_active=n_active,
        pilot_length=pilot_length,
        n_ports=n_ports,
        aperture=aperture,
    ).replace(**settings)
    results = figure_sweep(
        "figure_cities",
        scenario,
        methods,
        {"site": sites, "snr_db": snr_db},
        score=channel_scores,
        bounds=least_squares_reference,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    layouts = {
        "": {"x": "snr_db", "columns": "site", "metrics": ["nmse_all"]},
    }
    page = FigurePage(results, "figure_cities", layouts, output_dir)
  - page.show("", "NMSE against SNR on ray-traced channels")
  - page.show_spread("nmse_all")
  figure_geometries:
  - |-
    nearest = [150, 500, 1500, 5000, 15000, 50000, 150000]  # wavelengths; the farthest is 5 times that
    snr_db = [-10, 10]
    n_ports = 64
    aperture = 31.5
    surface_candidates = 32  # along each side
    surface_side = 7.5  # wavelengths
    surface_ports = 32
    surface_snr_db = 10
    n_users = 1000
    n_active = 50
    pilot_length = 100
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import numpy as np
    from scipy.constants import speed_of_light

    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.display import say, show
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.plots import write_picture
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.figures.style import PAGE_INCHES
    from gsamp_lib.experiments.figures.surface import surface_map
    from gsamp_lib.experiments.scores import channel_scores

    users = gs.Scenario(n_users=n_users, n_active=n_active, pilot_length=pilot_length)
    users = users.replace(**settings)
    # With a wavelength of one metre, distances in metres are in wavelengths too.
    results = figure_sweep(
        "figure_geometries",
        users.replace(n_ports=n_ports, aperture=aperture, carrier_hz=speed_of_light),
        {"gridless-far": {"method": "gridless", "min_distance": None}, "gridless": "gridless"},
        {
            "snr_db": snr_db,
            "nearest": {r: {"distance_range_m": (r, 5 * r)} for r in np.atleast_1d(nearest).tolist()},
        },
        score=channel_scores,
        known_noise=False,
        known_n_active=False,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    view = {"x": "nearest", "columns": "snr_db", "metrics": ["nmse_all"], "log_x": True}
    page = FigurePage(results, "figure_geometries", {"": view | {"above": "bound-2"}}, output_dir)

    candidates = gs.PlanarArray.uniform(surface_candidates, surface_side)
    sounded = gs.choose_ports(candidates.positions, surface_ports, restarts=2)
    scene = users.replace(positions=sounded.positions, snr_db=surface_snr_db).draw(seed)
    result = gs.estimate(scene.Y, scene.A, scene.array)
    write_picture(surface_map(scene, result, candidates)[0], "figure_geometries_map", output_dir)
  - |-
    figure, nmse = surface_map(scene, result, candidates, PAGE_INCHES)
    show(figure, "One user's channel power over a surface, true and recovered")
    say(
        f"{{download}}`PDF </results/figure_geometries_map.pdf>` · The dots are the {sounded.n_ports} "
        f"ports that were sounded, of {candidates.n_ports}. This is the user of one scene whose error "
        f"is the median: its NMSE over all candidates is {nmse:.1f} dB."
    )
  - page.show("", "Decibels above Bound II against the distance of the nearest source")
  - page.show_spread("nmse_all")
  figure_hardware:
  - |-
    snr_db = [-10, 0, 10, 20, 30]
    gain_error_db = 1.0  # this and the next two are standard deviations
    phase_error_deg = 10.0
    position_error = 0.02  # wavelengths
    n_ports = 32
    aperture = 15.5
    n_users = 1000
    n_active = 50
    pilot_length = 100
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.scores import calibration_bounds, channel_scores

    errors = {
        "gains and phases": {},
        "positions too": {"position_error": position_error},
        "any phases": {"phase_error_deg": 360},
    }
    methods = {
        "gs-em-amp": "gs-em-amp",
        "gs-em-amp-calibrated": {"method": "gs-em-amp", "calibration": True},
        "gridless-trusting": {"method": "gridless", "calibration": False},
        "gridless": "gridless",
    }
    scenario = gs.Scenario(
        n_users=n_users,
        n_active=n_active,
        pilot_length=pilot_length,
        n_ports=n_ports,
        aperture=aperture,
        gain_error_db=gain_error_db,
        phase_error_deg=phase_error_deg,
    ).replace(**settings)
    results = figure_sweep(
        "figure_hardware",
        scenario,
        methods,
        {"errors": errors, "snr_db": snr_db},
        score=channel_scores,
        bounds=calibration_bounds,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    view = {"x": "snr_db", "columns": "errors", "metrics": ["nmse_all"]}
    layouts = {"": view | {"above": "bound-2"}, "_nmse": view}
    page = FigurePage(results, "figure_hardware", layouts, output_dir)
  - page.show("", "Decibels above the bound of a perfect array, with and without calibration")
  - page.show("_nmse", "NMSE against SNR on ports with errors")
  - page.show_spread("nmse_all")
  figure_phases:
  - |-
    n_users = [250, 1000]
    active_shares = [0.06, 0.12, 0.18]
    snr_db = 10
    methods = ["gs-em-amp", "gridless"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"n_ports": 32}
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import numpy as np

    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.display import say, show, table
    from gsamp_lib.experiments.figures.page import FigurePage, provenance
    from gsamp_lib.experiments.figures.plots import write_picture
    from gsamp_lib.experiments.figures.sizing import phase_limits, plot_phases
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.figures.style import PAGE_INCHES, curve_style
    from gsamp_lib.experiments.scores.thresholds import threshold_references, threshold_scores

    scenario = gs.Scenario(snr_db=snr_db).replace(**settings)
    points = {
        f"{K_a} of {K}": {"n_users": K, "n_active": K_a, "pilot_length": 2 * K_a + 40}
        for K in np.atleast_1d(n_users).tolist()
        for K_a in np.round(K * np.atleast_1d(active_shares)).astype(int).tolist()
    }
    results = figure_sweep(
        "figure_phases",
        scenario,
        methods,
        {"point": points},
        score=threshold_scores,
        bounds=threshold_references,
        trials=trials,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    FigurePage(results, "figure_phases", {"": {"x": "point", "metrics": ["symbols"]}}, output_dir)
    limits = phase_limits(results, {name: scenario.replace(**own) for name, own in points.items()})
    write_picture(plot_phases(limits), "figure_phases_diagram", output_dir)
  - |-
    show(plot_phases(limits, PAGE_INCHES), "The symbols that each method needs, against the load")
    say(
        "{download}`PDF </results/figure_phases_diagram.pdf>` · "
        f"{{download}}`CSV </results/figure_phases.csv>` · {provenance([results])}"
    )
  - |-
    names = limits["curve"].values.tolist()
    rows = [(point, *limits["mean"].sel(point=point).values) for point in points]
    table(["Active users", *(curve_style(name)["label"] for name in names)], rows, digits=0)
  figure_ports:
  - |-
    snr_db = [0, 5, 10, 15, 20]
    n_candidates = 256
    n_ports = 16
    aperture = 31.5
    n_users = 1000
    n_active = 50
    pilot_length = 100
    methods = ["jakes-gp", "gs-em-amp", "gridless"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"pilots": "qpsk"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import numpy as np

    import gsamp_lib as gs
    from gsamp_lib.experiments import PortScores
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep

    candidates = np.linspace(0, aperture, n_candidates)
    ports = {
        "uniform": {},
        "random": {"random_ports_from": n_candidates},
        "chosen": {"positions": gs.choose_ports(candidates, n_ports).positions},
    }
    scores = PortScores(candidates)
    scenario = gs.Scenario(
        n_users=n_users,
        n_active=n_active,
        pilot_length=pilot_length,
        n_ports=n_ports,
        aperture=aperture,
    ).replace(**settings)
    results = figure_sweep(
        "figure_ports",
        scenario,
        methods,
        {"ports": ports, "snr_db": snr_db},
        score=scores,
        bounds=scores.bounds,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    layouts = {
        "": {
            "x": "snr_db",
            "columns": "ports",
            "metrics": ["port_nmse", "port_nmse_median", "port_loss_db"],
        },
    }
    page = FigurePage(results, "figure_ports", layouts, output_dir)
  - page.show("", "Error at all candidate ports, and the loss in port selection")
  - page.show_spread("port_nmse")
  figure_switching:
  - |-
    n_chains = [1, 2, 4, 8, 16]
    dwell = 2  # symbols at each port
    snr_db = 10
    n_ports = 256
    n_users = 100
    n_active = 8
    pilot_length = 96
    methods = ["gs-em-amp", "gridless"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"schedule": "round-robin"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments.figures.page import FigurePage
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.scores.switching import switching_references, switching_scores

    scenario = gs.Scenario(
        n_users=n_users,
        n_active=n_active,
        pilot_length=pilot_length,
        n_ports=n_ports,
        snr_db=snr_db,
        pilots="qpsk",
        n_chains=1,
        dwell=dwell,
    ).replace(**settings)
    results = figure_sweep(
        "figure_switching",
        scenario,
        methods,
        {"n_chains": n_chains},
        score=switching_scores,
        bounds=switching_references,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    view = {"x": "n_chains", "log_x": True, "metrics": ["nmse_all", "port_rate", "port_outage"]}
    page = FigurePage(results, "figure_switching", {"": view}, output_dir)
  - page.show("", "Error at all ports, rate and outage, against the number of radio chains")
  - page.show_spread("nmse_all")
  figure_winners:
  - |-
    axes = {"n_active": [10, 20, 30, 45, 60], "diffuse_fraction": [0.0, 0.1, 0.5, 1.0]}
    n_users = 300
    pilot_length = 30
    n_ports = 32
    snr_db = 10
    methods = ["gs-em-amp", "mmv-amp", "covariance-ml", "gridless"]
    trials = 100
    seed = 0
    settings = {}  # any other setting of gs.Scenario, such as {"channels": "mine.py:draw"}
    extra_methods = []  # your own, such as ["mine.py:estimate"]
    workers = None  # local processes; one per core
    scheduler = None  # the address of a Dask scheduler
    checkpoint = None  # a file that keeps finished trials
    output_dir = None  # "out"
  - |-
    import gsamp_lib as gs
    from gsamp_lib.experiments import mean_db
    from gsamp_lib.experiments.figures.display import say, show
    from gsamp_lib.experiments.figures.page import FigurePage, provenance
    from gsamp_lib.experiments.figures.plots import write_picture
    from gsamp_lib.experiments.figures.stored import figure_sweep
    from gsamp_lib.experiments.figures.style import PAGE_INCHES
    from gsamp_lib.experiments.figures.winners import TIE_DB, plot_winners
    from gsamp_lib.experiments.scores import channel_scores

    scenario = gs.Scenario(
        n_users=n_users,
        n_active=pilot_length // 2,
        pilot_length=pilot_length,
        n_ports=n_ports,
        aperture=(n_ports - 1) / 2,
        snr_db=snr_db,
    ).replace(**settings)
    results = figure_sweep(
        "figure_winners",
        scenario,
        methods,
        axes,
        score=channel_scores,
        bounds=None,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    across, *others = axes
    page = FigurePage(
        results, "figure_winners", {"": {"x": across, "metrics": ["nmse_all"]}}, output_dir
    )
  - |-
    if len(others) == 1:
        write_picture(plot_winners(results, *axes), "figure_winners_map", output_dir)
        show(plot_winners(results, *axes, PAGE_INCHES), "The method with the least error at each point")
        say(f"{{download}}`PDF </results/figure_winners_map.pdf>` · {provenance([results])}")
    nmse = mean_db(results, "nmse_all")
    if "gridless" in nmse["curve"] and nmse["curve"].size > 1:
        lead = nmse.drop_sel(curve="gridless").min("curve") - nmse.sel(curve="gridless")
        say(
            f"**What we find.** The lead of `gridless` over the best of the others runs from "
            f"{lead.min():z.1f} to {lead.max():z.1f} dB. A grey cell is a tie within {TIE_DB} dB."
        )
  - page.show("", "The error of each method against the number of active users")
scenes:
- settings: {}
  seed: 0
  summary:
    active: [5, 6, 21, 46, 54, 86, 87, 114, 120, 181, 198, 200, 201, 207, 221, 260, 289, 301, 386, 406,
      438, 454, 461, 469, 472, 480, 499, 609, 618, 623, 640, 657, 658, 672, 690, 724, 740, 762, 791, 816,
      826, 830, 889, 897, 901, 913, 942, 955, 963, 982]
    Y: [0.143746006307, -0.830519889258, 0.372851302888]
    A: [31.6227766017, -1.39770628617, -0.763282499217]
    X: [0.144033069515, -2.189012061, -0.721249712087]
    angles: [20.4087708161, 0.220303699862, -0.276224974662]
    gains: [0.139334277943, 0.220741708802, 0.451953782757]
    noise_var: [2.42675512625e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 40, n_active: 4, on_grid: true, rician_factor: 0}
  seed: 1
  summary:
    active: [0, 6, 26, 32]
    Y: [0.051336536253, 0.213032121324, 0.324671131753]
    A: [6.32455532034, 0.705634331137, 0.734034094458]
    X: [0.0504984427268, -0.0365049673665, 0.459770832038]
    angles: [5.02694214143, -0.335082285081, 0.221278535782]
    gains: [0.0503910252448, 0.287819833419, -0.779549673919]
    noise_var: [3.96758660191e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, diffuse_fraction: 0.2, position_error: 0.01, random_ports_from: 64}
  seed: 2
  summary:
    active: [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24, 25, 26, 27,
      28, 29, 30, 31, 33, 34, 35, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49, 50, 52, 53, 54, 56, 58,
      59]
    Y: [0.16062907907, -1.41018475656, -0.16262085847]
    A: [7.74596669241, 1.30905435529, 0.364366254254]
    X: [0.156721057315, -0.0585362846164, -0.447907755799]
    angles: [19.8287510254, 0.133346553296, 0.230927944922]
    gains: [0.140097819345, 0.411483322618, 0.998774894201]
    noise_var: [3.06678109144e-08, 1.0, 0.0]
    positions: [65.9962120125, 0.0792888818633, 0.617853772784]
- settings:
    n_users: 60
    positions: [0, 0.4, 1.7]
    n_paths: 1
  seed: 3
  summary:
    active: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 16, 17, 18, 19, 20, 21, 22, 23, 25, 26, 28, 29,
      30, 31, 32, 33, 34, 35, 37, 39, 40, 41, 42, 44, 45, 46, 47, 49, 50, 52, 53, 54, 55, 56, 57, 58,
      59]
    Y: [0.14415283695, -0.447842896746, -0.501532668659]
    A: [7.74596669241, -0.14952207822, -0.538116240246]
    X: [0.147211806172, -0.176861233971, 1.3577563475]
    angles: [11.131423907, 0.442777463118, -0.221449643381]
    gains: [0.147211806172, 0.339105956506, 0.618125922164]
    noise_var: [1.44475439177e-07, 1.0, 0.0]
    positions: [1.74642491966, -0.281333995096, 1.0778556801]
- settings: {n_users: 60, channels: a}
  seed: 4
  summary:
    active: [0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 26, 29,
      30, 31, 33, 34, 35, 37, 38, 39, 40, 42, 43, 44, 45, 46, 47, 49, 50, 51, 52, 53, 54, 55, 56, 57,
      59]
    Y: [0.000112579426239, -0.433314945949, -0.42049469004]
    A: [7.74596669241, 1.21652949319, 0.380525135513]
    X: [0.000114896473321, -0.175544826029, -0.430473237946]
    angles: [64.5021087951, 0.17557855533, 0.142020519624]
    gains: [0.000113107189451, -0.185056796586, -0.246691219852]
    noise_var: [1.5991545382e-14, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, channels: b}
  seed: 5
  summary:
    active: [0, 2, 3, 4, 7, 8, 10, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24, 25, 26, 27, 28, 29, 30,
      31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49, 50, 51, 53, 55, 56, 57,
      58, 59]
    Y: [0.000131991427567, 0.882959408127, -1.55989515738]
    A: [7.74596669241, -1.45417235922, 0.98393615406]
    X: [0.00013270418441, -0.956003015439, 0.498341123829]
    angles: [62.1548583868, -0.0430316045411, -0.129295607214]
    gains: [0.000137612809266, -0.848758928741, -0.0985370429404]
    noise_var: [2.36716065925e-14, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, pilots: real}
  seed: 6
  summary:
    active: [0, 1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 19, 20, 22, 23, 24, 26, 27, 28,
      29, 30, 31, 33, 34, 35, 37, 38, 39, 40, 41, 42, 43, 44, 46, 48, 49, 51, 52, 53, 54, 55, 56, 58,
      59]
    Y: [0.172793728119, 0.361767296414, 1.01996306424]
    A: [7.74596669241, -0.604715594923, 1.20293027591]
    X: [0.173102663647, -0.235821950755, 0.347182856475]
    angles: [20.4180069685, 0.160760884746, -0.134449142749]
    gains: [0.169289317473, 0.167297757816, 0.9003514188]
    noise_var: [3.5823591263e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, pilots: qpsk}
  seed: 7
  summary:
    active: [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 28,
      29, 31, 32, 33, 34, 36, 38, 39, 40, 42, 43, 44, 45, 46, 47, 48, 49, 51, 52, 53, 54, 55, 56, 58,
      59]
    Y: [0.1585453893, 0.407688681715, 0.284289973719]
    A: [7.74596669241, 1.0795252813, 0.76900028728]
    X: [0.161114422093, -0.118680417395, -0.239501496123]
    angles: [21.2543255964, 0.124172004564, 0.128166129359]
    gains: [0.158815717785, 0.169652633454, -1.52118564302]
    noise_var: [3.15280402695e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, pilots: dft}
  seed: 8
  summary:
    active: [0, 1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 13, 16, 17, 18, 20, 21, 22, 23, 24, 25, 26, 27, 29, 30,
      31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56,
      59]
    Y: [0.141254628351, 0.254496597563, 0.473922541926]
    A: [7.74596669241, -0.0187214912684, -0.0636279704174]
    X: [0.141098375254, -0.196262884937, -0.659194609318]
    angles: [21.5739567889, -0.15326503695, 0.312859340772]
    gains: [0.14097878663, 0.693526500655, 0.145915238499]
    noise_var: [2.48437728495e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, pilots: zadoff-chu}
  seed: 9
  summary:
    active: [1, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15, 18, 19, 20, 21, 22, 23, 25, 26, 27, 28, 29,
      30, 31, 32, 33, 34, 35, 36, 38, 39, 40, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 57,
      58, 59]
    Y: [0.176769964437, -0.474647749452, -0.222085144688]
    A: [7.74596669241, 0.0036752541327, -0.068148066593]
    X: [0.176639209807, 0.07108838839, -0.372596683877]
    angles: [20.3250097335, 0.217239263952, -0.20772533705]
    gains: [0.171886991288, 1.34076353916, 0.552932710833]
    noise_var: [3.69314222175e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, pilots: correlated}
  seed: 10
  summary:
    active: [0, 1, 2, 3, 4, 5, 6, 8, 10, 11, 12, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27,
      28, 29, 30, 31, 32, 34, 35, 36, 37, 38, 40, 41, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55,
      56]
    Y: [0.156888903289, -0.0485330168923, 0.241643443125]
    A: [7.74596669241, -0.293865809158, -0.647417738417]
    X: [0.152524390815, 0.868122897636, -0.124505901991]
    angles: [21.4602858525, 0.23393828115, 0.00677890348301]
    gains: [0.153561956933, -0.753895338525, -0.15806772663]
    noise_var: [2.94765932715e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, n_chains: 2, dwell: 4, repeat_pilots: true}
  seed: 11
  summary:
    active: [0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 19, 20, 21, 22, 23, 24, 25, 26,
      27, 28, 29, 30, 31, 32, 33, 35, 38, 39, 41, 42, 43, 45, 46, 47, 48, 49, 50, 51, 54, 55, 56, 57,
      58]
    Y: [0.0463326132957, 0.309158671789, -0.366660852485]
    A: [7.74596669241, 0.0208617062492, 0.0442731908337]
    X: [0.152424447652, -0.42392476033, -0.475794991649]
    angles: [20.7255794125, 0.184384719652, 0.0688210541223]
    gains: [0.15464308233, 1.58441078839, -1.26944416272]
    noise_var: [2.98931036406e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings: {n_users: 60, gain_error_db: 1, phase_error_deg: 10, carrier_hz: 3500000000.0}
  seed: 12
  summary:
    active: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28,
      30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 42, 44, 45, 46, 47, 48, 49, 50, 51, 52, 55, 56, 57, 58,
      59]
    Y: [0.164375785729, -0.337704502018, 0.372095489028]
    A: [7.74596669241, -0.186360487337, 0.624052331901]
    X: [0.165091854354, 1.03848758699, -0.71250723876]
    angles: [20.7033320151, -0.374289275106, 0.300144806031]
    gains: [0.161642596067, -0.857044774944, -0.423445400513]
    noise_var: [3.2660411079e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
- settings:
    n_users: 60
    positions:
    - [0, 0]
    - [0, 0.5]
    - [0.7, 0.2]
  seed: 13
  summary:
    active: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 23, 24, 26, 28, 29,
      30, 32, 33, 35, 36, 37, 38, 39, 40, 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 54, 55, 56, 57, 58,
      59]
    Y: [0.166825924764, -0.169026580866, 0.151017951065]
    A: [7.74596669241, 0.687658116862, -0.622622926964]
    X: [0.17286619553, 1.53100521888, 1.24347679496]
    angles: [20.8152656204, -0.305380396936, -0.0396232169663]
    gains: [0.175387790815, -0.297030978794, -0.474492840774]
    noise_var: [2.05072514447e-07, 1.0, 0.0]
    positions: [0.883176086633, -1.01431001062, -0.737097174019]
- settings: {n_users: 60, diffuse_fraction: 0.5, diffuse_kernel: jakes, aperture: 6}
  seed: 14
  summary:
    active: [0, 1, 2, 3, 4, 5, 7, 8, 9, 10, 12, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27,
      28, 30, 31, 32, 33, 34, 35, 36, 37, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 52, 54, 56, 58,
      59]
    Y: [0.156883969528, -0.626624752674, 1.2372470168]
    A: [7.74596669241, -0.936877673297, 0.400684669988]
    X: [0.15964700691, 0.871296588829, -0.818629396045]
    angles: [20.6474759137, -0.174605947748, -0.0776151834778]
    gains: [0.111525459523, -0.0418243115078, -0.996987696659]
    noise_var: [3.10948203043e-08, 1.0, 0.0]
    positions: [14.0854534893, 0.0373706923523, 0.454765726247]
- settings:
    n_users: 60
    frequencies_hz: [0, 100000.0, 200000.0, 300000.0]
    max_delay_s: 1.0e-06
    diffuse_fraction: 0.3
    delay_spread_s: 2.0e-07
    angle_spread_deg: 5
  seed: 15
  summary:
    active: [1, 3, 4, 5, 7, 8, 9, 10, 12, 13, 14, 16, 17, 18, 19, 20, 21, 24, 25, 26, 27, 28, 29, 30,
      31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 47, 48, 49, 50, 51, 52, 53, 54, 56,
      57, 58]
    Y: [0.288458047232, -1.07967823784, -0.545010021867]
    A: [7.74596669241, 0.902743053729, -0.409255731182]
    X: [0.291952829969, 0.817868373061, -1.48746164328]
    angles: [21.0275617387, 0.00661263489816, 0.0429166986576]
    gains: [0.128377254774, -0.318051400414, -0.447217954672]
    noise_var: [2.94298563274e-08, 1.0, 0.0]
    positions: [73.948630819, 0.0373706923523, 0.454765726247]
