//! The paths of release 0.1, for programs that were written against it. Nothing is added here.
//!
//! `scripts/check-release` checks that none is missing.

pub mod analysis {
    pub use prony_base::SensorError;
    pub use prony_plan::analysis::{
        Estimate, LossModel, Machine, Recording, Result, SettleState, Settling, Signal,
        SteadyPoint, Uncertainty, at_point, derive, evaluate,
    };
}

pub mod bench {
    pub use prony_base::Limits;
    pub use prony_rig::bench::{
        BUILT_IN_BENCHES, Bench, BenchError, BenchFile, BenchState, BenchStatus, Device,
        DeviceStatus, Ending, Feed, FirmwareChoice, Flashing, Peak, Peaks, Scope, ScopeEvent,
        ScopePhase, ScopeState, ScopeTrigger, Session, Shot, Slope, Stopped, StreamRate,
        TriggerMode,
    };
    pub use prony_rig::virtual_bench::{SimulateError, Simulated, StandIn, VirtualDut, simulate};
}

pub mod compare {
    pub use prony_records::compare::{
        CompareError, ComparedCapture, ComparedMeasurement, ComparedRun, Comparison, Count, Curve,
        DiffLine, Difference, FileDifference, Finding, LineKind, MAX_RUNS, Overlay, Reading,
        Subtraction, Topic, capture_text, change_text, compare, device_texts, heading, latest_runs,
        overlay, point_key, same_sensors, value_text,
    };
}

pub mod devices {
    pub use prony_base::{DeviceIdentity, Firmware, Image, ImageError, MAX_IMAGE_BYTES, Role};
    pub use prony_equipment::devices::{
        AnalogueInput, Answer, CanRoute, Cia402, Connected, Demand, DeviceError, DriveSetting,
        Driver, Dut, EdgeOrder, EdgeProgress, Instrument, Load, PronyDut, RatedTorque, Release,
        Report, Reporter, Request, Route, Serving, Trigger, Wires, keep_connected,
    };

    pub mod canopen {
        pub use prony_equipment::devices::canopen::{
            EMERGENCY, HEARTBEAT, MASTER_NODE, NMT_PRE_OPERATIONAL, NMT_START, Object,
            SDO_RESPONSE, SdoRequest, SdoResponse, describe_abort, describe_emergency, identifiers,
            master_heartbeat, network_command, number, object, sync,
        };
    }

    pub mod dbc {
        pub use prony_equipment::devices::dbc::{
            Branch, Coding, Database, Message, Signal, decode,
        };
    }

    pub mod magtrol {
        pub use prony_equipment::devices::magtrol::{
            Brake, Commands, Letter, Magtrol, Model, OutputData, TorqueDisplay, parse_output_data,
        };
    }

    pub mod scpi {
        pub use prony_equipment::devices::scpi::{Fresh, Item, Scpi, Value, parse_answer};
    }
}

pub mod export {
    pub use prony_exchange::export::{Export, ExportError, Format, Request, TableKind, export};

    pub mod archive {
        pub use prony_exchange::export::archive::{
            Header, LAYOUT_VERSION, Line, MAX_RUNS, archive,
        };
    }

    pub mod dataset {
        pub use prony_exchange::export::dataset::{Written, write_run};
    }

    pub mod report {
        pub use prony_exchange::export::report::{of_comparison, of_run};
    }
}

pub mod figure {
    pub use prony_records::figure::{Figure, label, script};
}

pub mod import {
    pub use prony_exchange::import::{
        DecimalMark, ImportError, Imported, MAX_ARCHIVE_BYTES, MAX_CSV_BYTES, Options, check_size,
        import,
    };

    pub mod csv {
        pub use prony_exchange::import::csv::{ColumnReading, CsvReading, Trace, read};
    }
}

pub mod lab {
    pub use prony_lab::LabError;
    pub use prony_lab::library::{
        Files, FirmwareError, InputError, JobRequest, Mistake, PlanFile, PlanLibrary, PlanSource,
        Work, WorkError, checked_note, choose_firmware, files_of, find_image, image_named, job_of,
        newest_firmware, read_bench, read_image, read_text,
    };
    pub use prony_lab::rehearsal::{Rehearsal, RehearsalReport, Rehearsals, RehearsedRun};
    pub use prony_lab::scheduler::{
        BenchLocks, JobView, Lab, LockError, ManualError, Retention, Started, Station, TaskView,
        Timetable, pin,
    };

    pub mod http {
        pub use prony_lab::scheduler::http::{address, agent, ciphers};
    }
}

pub mod links {
    pub use prony_equipment::links::{
        ByteLink, CANABLE_S7_BITRATE, CanAdapter, CanBus, CanError, CanLink, LineLink,
        LineSplitter, LinkError, Port, PortAddress, PortInfo, SlcanDecoder, SlcanEvent,
        UsbIdentity, list_ports, printable, replace_port_lister,
    };
}

pub mod maps {
    pub use prony_records::maps::{PointTable, identified_machine, of_difference, of_run};
}

pub mod plan {
    pub use prony_base::{
        Abilities, Capabilities, Command, Drive, ParameterSpec, Quantity, Setpoint, SourceError,
        Unit,
    };
    pub use prony_plan::{
        Action, Band, Better, Capture, Coordinate, Derivation, Derive, Expectation, Known, Level,
        Loader, MAX_SUITE_RUNS, Measure, Metric, Param, Plan, Point, Program, Reported, Scale,
        Settle, Side, Steady, Step, Suite, SuiteEntry, Tolerance, TraceBand, Transition, schema,
    };

    pub mod document {
        pub use prony_base::document::{
            Fields, MAX_DEPTH, MAX_FILE_BYTES, MAX_NODES, Node, SourceError, decode, encode_like,
            parse, suggest,
        };
    }

    pub mod limits {
        pub use prony_plan::limits::{
            MAX_BAND_SHIFT_S, MAX_CAPTURE_S, MAX_COORDINATES, MAX_INCLUDE_DEPTH, MAX_INCLUDES,
            MAX_MEASUREMENTS, MAX_NAME_CHARS, MAX_PARAMS, MAX_PLAN_S, MAX_POINTS, MAX_STEP_S,
            MAX_STEPS,
        };
    }

    pub mod steady {
        pub use prony_base::MACHINE_DATA;
        pub use prony_plan::steady::{
            Derivation, Derive, LOSS_MODEL_POINTS, Reported, ResultTable, STEADY, STEADY_RESULTS,
            Steady,
        };
    }

    pub mod units {
        pub use prony_base::units::{Quantity, QuantityError, Unit, tidy};
    }
}

pub mod regression {
    pub use prony_records::regression::{
        BaselineCheck as Demands, Problem, Report, Standing, Trend, problems, trend,
        unfit_as_baseline,
    };
}

pub mod runner {
    pub use prony_lab::runner::{
        Job, ManualOrders, Prepared, RunProgress, ScopeCapture as Keeping, StartError, keep,
        prepare,
    };
}

pub mod store {
    pub use prony_records::compare::{Change, Judgement};
    pub use prony_records::store::{
        AccountChange, Actor, Annotation, Arrival, Attachment, AuditEntry, AuditedAction as Deed,
        Baseline, CHUNK_SAMPLES, Cell, Check, Credential, DiskLevel, DiskSpace, Entry, Event, Gap,
        ImageInfo, JobRecord, JobState, LatestRun, Level, Measurement, NewJob, NewRun,
        OperatingPoint, Outcome, Provenance, RUN_TABLES, Regression, Reservation, Run, RunResult,
        RunSearch, RunSummary, RunWriter, STREAM_TRACE, Schedule, ScheduleSpec, Setting, Since,
        Staging, StepRecord, Store, StoreError, Task, Token, TraceInfo, User, UserRole, Verdict,
        Window, WindowChannel, WindowQuery, schema_version, verify,
    };
}

pub mod trace {
    pub use prony_base::trace::{
        Block, Channel, Envelope, Extremes, Moments, Statistics, periods_in, sample_time_s,
    };

    pub mod channels {
        pub use prony_base::trace::channels::{
            EFFICIENCY, ID, IQ, ITERATIONS, LOAD_SPEED, LOAD_TORQUE, P_ELEC, P_LOSS, P_MECH,
            SHAFT_TORQUE, SPEED, SPEED_REF, STANDARD, STEP_TIME, TORQUE, TORQUE_REF, U_DC, UD, UQ,
            position, standard,
        };
    }

    pub mod codec {
        pub use prony_base::trace::codec::{DamagedChunk, Decoder, Encoder};
    }

    pub mod derived {
        pub use prony_base::trace::derived::{Formula, RAD_S_PER_RPM, efficiency_percent, formula};
    }

    pub mod frame {
        pub use prony_base::trace::frame::{decode, encode};
    }

    pub mod pyramid {
        pub use prony_base::trace::pyramid::{Level, Pyramid, ROW_POINTS, Row};
    }
}
