//! Finds cards in sysfs, and checks that this process has what it needs to open them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use pricegate_abi::register::{PCI_DEVICE, PCI_VENDOR};

/// One huge page, or the rings in small ones.
const LOCKED_KIB_NEEDED: u64 = 2_048;
const CAP_IPC_LOCK: u64 = 1 << 14;
/// The link that the bitstream asks for: Gen3, which is 8 gigatransfers a second, on 8 lanes.
const LINK_GT_PER_S: f64 = 8.0;
const LINK_LANES: u32 = 8;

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
    /// What only its speed depends on: its link and its NUMA node.
    pub advice: Vec<Finding>,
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
        iommu_group(&path, group.as_deref()),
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
    let advice = vec![link(&path), numa_node(root, &path)];
    CardInfo { address, path, findings, advice }
}

/// VFIO lends a whole group or nothing, so no other device in it may have an ordinary driver.
fn iommu_group(card: &Path, group: Option<&str>) -> Finding {
    let Some(group) = group else {
        return Finding::new("IOMMU group", "none", false, ENABLE_IOMMU);
    };
    let (mut state, mut is_usable) = (group.to_owned(), true);
    let members = entries(card.join("iommu_group/devices"));
    for other in members.iter().filter(|member| member.file_name() != card.file_name()) {
        let driver = link_name(other.join("driver"));
        is_usable &= driver.as_deref().is_none_or(|driver| {
            driver.contains("vfio") || matches!(driver, "pcieport" | "pci-stub")
        });
        let address = other.file_name().unwrap_or_default().display();
        state += &format!(", with {address} ({})", driver.as_deref().unwrap_or("no driver"));
    }
    let fix = "bind the group's other devices to vfio-pci, or move the card to another slot";
    Finding::new("IOMMU group", state, is_usable, fix)
}

fn link(card: &Path) -> Finding {
    // The speed reads as "8.0 GT/s PCIe". A virtual machine may give neither figure.
    let speed = text(card.join("current_link_speed"));
    let speed = speed.split(' ').next().and_then(|number| number.parse::<f64>().ok());
    let width = text(card.join("current_link_width")).parse::<u32>().ok();
    let Some((speed, width)) = speed.zip(width) else {
        return Finding::new("link", "not reported", true, "");
    };
    Finding::new(
        "link",
        format!("{speed} GT/s x{width}"),
        speed >= LINK_GT_PER_S && width >= LINK_LANES,
        format!(
            "the card is built for {LINK_GT_PER_S} GT/s x{LINK_LANES}, so reseat it, or check the slot and its firmware settings"
        ),
    )
}

fn numa_node(root: &Path, card: &Path) -> Finding {
    // It reads -1 on a machine that has no nodes.
    let Ok(node) = text(card.join("numa_node")).parse::<u32>() else {
        return Finding::new("NUMA node", "none", true, "");
    };
    let local = text(card.join("local_cpulist"));
    let allowed = proc_value(root.join("proc/self/status"), "Cpus_allowed_list:");
    Finding::new(
        "NUMA node",
        format!("{node}, with CPUs {local}"),
        cpus(&allowed).is_subset(&cpus(&local)),
        format!("run pricegate under `numactl --cpunodebind={node} --membind={node}`"),
    )
}

/// The CPUs in a list such as `0-3,8`.
fn cpus(list: &str) -> BTreeSet<u32> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse().ok()?..=last.parse().ok()?)
    };
    list.split(',').filter_map(range).flatten().collect()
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

    #[test]
    fn a_slow_link_a_far_node_and_a_shared_group_are_named() {
        let folder = tempfile::tempdir().unwrap();
        let (root, device) = (folder.path(), "sys/bus/pci/devices/0000:3b:00.0");
        let set = |name: &str, content: &str| write(root, &format!("{device}/{name}"), content);
        let look = || card(root, root.join(device));
        let states = || look().advice.into_iter().map(|found| found.state).collect::<Vec<_>>();
        set("numa_node", "-1\n");
        assert_eq!(states(), ["not reported", "none"]);

        set("numa_node", "1\n");
        set("local_cpulist", "8-15,24-31\n");
        for (speed, width, allowed, slow) in [
            ("2.5 GT/s PCIe", "8", "9,24-25", &["link"][..]),
            ("8.0 GT/s PCIe", "4", "0-31", &["link", "NUMA node"]),
            ("8 GT/s", "8", "15-16", &["NUMA node"]),
            ("8.0 GT/s PCIe", "8", "31", &[]),
        ] {
            set("current_link_speed", speed);
            set("current_link_width", width);
            write(root, "proc/self/status", &format!("Cpus_allowed_list:\t{allowed}\n"));
            assert_eq!(to_fix(&look().advice), slow);
        }
        assert_eq!(states(), ["8 GT/s x8", "1, with CPUs 8-15,24-31"]);

        let group = root.join("sys/kernel/iommu_groups/7");
        fs::create_dir_all(&group).unwrap();
        symlink(&group, root.join(device).join("iommu_group")).unwrap();
        for (member, driver, is_usable) in [
            ("0000:3b:00.0", "xdma", true),
            ("0000:3a:00.0", "pcieport", true),
            ("0000:3c:00.0", "nvme", false),
        ] {
            let member = group.join("devices").join(member);
            fs::create_dir_all(&member).unwrap();
            symlink(driver, member.join("driver")).unwrap();
            assert_eq!(look().findings[0].fix().is_none(), is_usable, "{driver}");
        }
        let state = "7, with 0000:3a:00.0 (pcieport), with 0000:3c:00.0 (nvme)";
        assert_eq!(look().findings[0].state, state);
    }
}
