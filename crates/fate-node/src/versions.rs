//! What the node passes for, so that the client of a project of any age accepts it.

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_compiler::Version;

/// The first SDK that can send transactions under Ceres.
const FIRST_SDK_FOR_CERES: Version = Version(13, 3, 0);

/// The first SDK that reads the ACI as the compiler's service has given it since its release 7.
const FIRST_SDK_FOR_ACI_LISTS: Version = Version(13, 0, 0);

/// The newest protocol that a project with this SDK can use.
pub(crate) fn protocol_for(sdk: Option<Version>) -> Protocol {
    match sdk {
        Some(sdk) if sdk < FIRST_SDK_FOR_CERES => Protocol::Iris,
        _ => Protocol::default(),
    }
}

/// The release of the node whose behaviour this one has under `protocol`.
pub(crate) fn node(protocol: Protocol) -> Version {
    match protocol {
        Protocol::Lima | Protocol::Iris => Version(6, 13, 0),
        _ => Version(7, 2, 2),
    }
}

/// The release of the compiler's service that goes with `compiler`, or with `protocol` if there is
/// no compiler. An older SDK accepts only release 6, whichever compiler is behind it.
pub(crate) fn compiler_api(
    sdk: Option<Version>,
    compiler: Option<Version>,
    protocol: Protocol,
) -> Version {
    match compiler {
        _ if wants_split_aci(sdk) => Version(6, 1, 0),
        Some(Version(7, 0 | 1, _)) => Version(7, 3, 0),
        Some(Version(7, 2, _)) => Version(7, 4, 0),
        Some(Version(7, 3, _)) => Version(7, 5, 0),
        Some(Version(7, _, patch)) => Version(7, 6, patch),
        Some(Version(major, ..)) => Version(major, 0, 0),
        None if protocol < Protocol::Ceres => Version(7, 6, 1),
        None => Version(8, 0, 0),
    }
}

/// Whether this SDK takes the ACI of the main contract apart from the others'.
pub(crate) fn wants_split_aci(sdk: Option<Version>) -> bool {
    sdk.is_some_and(|sdk| sdk < FIRST_SDK_FOR_ACI_LISTS)
}
