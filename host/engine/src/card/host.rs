//! Finds cards in sysfs, and checks that this process has what it needs to open them.

use std::path::{Path, PathBuf};
use std::{fmt, fs};

use pricegate_abi::register::{PCI_DEVICE, PCI_VENDOR};

/// One huge page, or the rings in small ones.
const LOCKED_KIB_NEEDED: u64 = 2_048;
const CAP_IPC_LOCK: u64 = 1 << 14;

/// One thing that a card needs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What was looked at.
    pub topic: &'static str,
    /// What was found.
    pub state: String,
    /// The released name of [`Finding::fix`].
    #[doc(hidden)]
    pub mend: Option<String>,
}

impl Finding {
    /// What to do about it, if it is not as it must be.
    pub fn fix(&self) -> Option<&str> {
        self.mend.as_deref()
    }

    fn new(
        topic: &'static str,
        state: impl Into<String>,
        is_good: bool,
        fix: impl Into<String>,
    ) -> Finding {
        Finding { topic, state: state.into(), mend: (!is_good).then(|| fix.into()) }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.topic, self.state)?;
        self.fix().map_or(Ok(()), |fix| write!(f, "; {fix}"))
    }
}

/// A PCI device with pricegate's ids.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CardInfo {
    /// Such as `0000:3b:00.0`.
    pub address: String,
    /// Its folder in sysfs.
    pub path: PathBuf,
    /// It can be opened if none has anything to fix.
    pub findings: Vec<Finding>,
}

/// The cards in this machine, and whether it is set up for them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HostReport {
    /// What any card needs.
    pub findings: Vec<Finding>,
    /// By address.
    pub cards: Vec<CardInfo>,
}

/// Looks at the machine. It opens no card.
pub fn inspect_host() -> HostReport {
    HostReport { findings: host_findings(Path::new("/")), cards: cards() }
}

pub(super) fn cards() -> Vec<CardInfo> {
    cards_under(Path::new("/"))
}

fn text(path: PathBuf) -> String {
    fs::read_to_string(path).unwrap_or_default().trim().to_owned()
}

fn link_name(path: PathBuf) -> Option<String> {
    Some(fs::read_link(path).ok()?.file_name()?.to_string_lossy().into_owned())
}

fn entries(folder: PathBuf) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// The first word after `label` in a file of /proc.
fn proc_value(path: PathBuf, label: &str) -> String {
    text(path)
        .lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next())
        .unwrap_or_default()
        .to_owned()
}

const ENABLE_IOMMU: &str =
    "enable VT-d or AMD-Vi in the firmware, and on Intel boot with intel_iommu=on";

fn host_findings(root: &Path) -> Vec<Finding> {
    let has_iommu = !entries(root.join("sys/kernel/iommu_groups")).is_empty();
    let has_driver = root.join("sys/bus/pci/drivers/vfio-pci").exists();
    let capabilities =
        u64::from_str_radix(&proc_value(root.join("proc/self/status"), "CapEff:"), 16).unwrap_or(0);
    let limit_kib = proc_value(root.join("proc/self/limits"), "Max locked memory")
        .parse::<u64>()
        .ok()
        .map(|bytes| bytes / 1_024);
    let limit_kib = limit_kib.filter(|_| capabilities & CAP_IPC_LOCK == 0);
    let huge_pages = text(root.join("sys/kernel/mm/hugepages/hugepages-2048kB/free_hugepages"))
        .parse()
        .unwrap_or(0);
    let huge_pages = match huge_pages {
        0 => "none free, so small pages will be used; `sysctl vm.nr_hugepages=4` is faster"
            .to_owned(),
        free => format!("{free} free"),
    };
    vec![
        Finding::new("IOMMU", if has_iommu { "on" } else { "off" }, has_iommu, ENABLE_IOMMU),
        Finding::new(
            "vfio-pci driver",
            if has_driver { "loaded" } else { "not loaded" },
            has_driver,
            "run `modprobe vfio-pci`",
        ),
        Finding::new(
            "memory lock",
            limit_kib.map_or("unlimited".into(), |kib| format!("{kib} KiB")),
            limit_kib.is_none_or(|kib| kib >= LOCKED_KIB_NEEDED),
            format!("raise `ulimit -l` (systemd: LimitMEMLOCK) to {LOCKED_KIB_NEEDED} KiB"),
        ),
        Finding::new("huge pages", huge_pages, true, ""),
    ]
}

fn cards_under(root: &Path) -> Vec<CardInfo> {
    let is_card = |path: &PathBuf| {
        text(path.join("vendor")) == format!("{PCI_VENDOR:#06x}")
            && text(path.join("device")) == format!("{PCI_DEVICE:#06x}")
    };
    entries(root.join("sys/bus/pci/devices"))
        .into_iter()
        .filter(is_card)
        .map(|path| card(root, path))
        .collect()
}

fn card(root: &Path, path: PathBuf) -> CardInfo {
    let address = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (group, driver) = (link_name(path.join("iommu_group")), link_name(path.join("driver")));
    let is_bound = driver.as_deref() == Some("vfio-pci");
    let mut findings = vec![
        Finding::new(
            "IOMMU group",
            group.as_deref().unwrap_or("none"),
            group.is_some(),
            ENABLE_IOMMU,
        ),
        Finding::new(
            "driver binding",
            driver.as_deref().unwrap_or("none"),
            is_bound,
            format!("run `driverctl set-override {address} vfio-pci`"),
        ),
    ];
    if let Some(group) = group.filter(|_| is_bound) {
        let node = format!("dev/vfio/{group}");
        // Only one program at a time can open a group.
        let (state, fix) = match fs::File::options().read(true).write(true).open(root.join(&node)) {
            Ok(_) => (format!("/{node} opens"), None),
            Err(busy) if busy.kind() == std::io::ErrorKind::ResourceBusy => {
                (format!("/{node} is in use"), Some("stop the program that has the card".into()))
            }
            Err(cause) => (
                format!("/{node}: {cause}"),
                Some(format!("run `chown $USER /{node}`, or add a udev rule")),
            ),
        };
        findings.push(Finding { topic: "permissions", state, mend: fix });
    }
    CardInfo { address, path, findings }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    fn write(root: &Path, path: &str, content: &str) {
        fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
        fs::write(root.join(path), content).unwrap();
    }

    fn to_fix(findings: &[Finding]) -> Vec<&str> {
        findings
            .iter()
            .filter(|finding| finding.fix().is_some())
            .map(|finding| finding.topic)
            .collect()
    }

    #[test]
    fn each_missing_step_is_named_until_it_is_done() {
        let folder = tempfile::tempdir().unwrap();
        let (root, device) = (folder.path(), "sys/bus/pci/devices/0000:3b:00.0");
        for (path, id) in [(device, "0x7067"), ("sys/bus/pci/devices/0000:01:00.0", "0x9038")] {
            write(root, &format!("{path}/vendor"), "0x10ee\n");
            write(root, &format!("{path}/device"), id);
        }
        write(
            root,
            "proc/self/limits",
            "Max locked memory         65536                65536                bytes\n",
        );
        let only_card = || <[CardInfo; 1]>::try_from(cards_under(root)).map(|[card]| card).unwrap();
        assert_eq!(to_fix(&host_findings(root)), ["IOMMU", "vfio-pci driver", "memory lock"]);
        assert_eq!(to_fix(&only_card().findings), ["IOMMU group", "driver binding"]);
        assert!(only_card().findings[1].to_string().contains("set-override 0000:3b:00.0 vfio-pci"));

        write(root, "sys/kernel/iommu_groups/7/type", "DMA");
        write(root, "sys/bus/pci/drivers/vfio-pci/bind", "");
        write(root, "proc/self/status", "CapEff:\t0000000000004000\n");
        symlink("../../../kernel/iommu_groups/7", root.join(device).join("iommu_group")).unwrap();
        symlink("../../drivers/vfio-pci", root.join(device).join("driver")).unwrap();
        assert_eq!(to_fix(&host_findings(root)), [""; 0]);
        assert_eq!(to_fix(&only_card().findings), ["permissions"]);

        write(root, "dev/vfio/7", "");
        assert_eq!(to_fix(&only_card().findings), [""; 0]);
    }
}
