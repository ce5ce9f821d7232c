//! A capture as text: a packet a row, with its time, source, destination and length.

mod lookalikes;

use std::net::{IpAddr, SocketAddr};

use aapn_table::{Cell, Clock, Field, Layout, Numbers, Row, TableReader};

use crate::{Error, Flow, Host, MAX_PACKET_BYTES, Record};
use aapn_table::source::{CutOff, Source};

const FIELDS: [Field; 4] = [
    Field::TIME,
    Field::SOURCE,
    Field::DESTINATION,
    Field::LENGTH,
];
const TIME: usize = 0;
const SOURCE: usize = 1;
const DESTINATION: usize = 2;
const LENGTH: usize = 3;

const SOURCE_PORT: [&str; 5] = ["sourceport", "srcport", "sport", "tcpsrcport", "udpsrcport"];
const DESTINATION_PORT: [&str; 6] = [
    "destinationport",
    "dstport",
    "destport",
    "dport",
    "tcpdstport",
    "udpdstport",
];

pub(crate) struct Csv {
    table: TableReader<Source>,
    row: Row,
    columns: Columns,
    cut_off: CutOff,
}

struct Columns {
    layout: Layout,
    ports: [Option<usize>; 2],
    /// Where tshark puts the ends of a packet whose `ip.src` and `ip.dst` are empty.
    ipv6_ends: Option<(usize, usize)>,
    /// Whether the length is tshark's `ip.len`, which lists one for each IP header.
    has_ip_lengths: bool,
    /// A count of packets, which only flows have.
    packets: Option<usize>,
    clock: Clock,
    numbers: Numbers,
    counts_bits: bool,
    has_node_numbers: bool,
    named_packets: u64,
}

/// What a cell says of one end of a packet.
enum End {
    Address(IpAddr, Option<u16>),
    Name(Host),
    /// Nothing, or the address of another protocol.
    Other,
}

impl Csv {
    pub(crate) fn open(source: Source, columns: Option<&[String]>) -> Result<Self, Error> {
        let cut_off = source.cut_off();
        let table = TableReader::new(source)?;
        let layout = match columns {
            Some(columns) => Layout::from_columns(&table, &FIELDS, columns)?,
            None => {
                lookalikes::refuse_flows(&table)?;
                let layout = Layout::from_header(&table, &FIELDS)?
                    .or_else(|| Layout::in_order(&table, &FIELDS));
                layout.ok_or_else(|| lookalikes::describe(table.sample()))?
            }
        };
        let columns = Columns::new(&table, layout)?;
        let mut clock = columns.clock.clone();
        let mut numbers = columns.numbers.clone();
        let records = columns.layout.records(table.sample());
        let times = records.map_while(|row| Some((row, clock.read(row, &mut numbers).ok()?)));
        lookalikes::refuse_gaps(
            &times.collect::<Vec<_>>(),
            columns.layout.column_named(&["no", "framenumber", "nr"]),
        )?;
        Ok(Self {
            table,
            row: Row::default(),
            columns,
            cut_off,
        })
    }

    pub(crate) fn next(&mut self) -> Result<Option<Record>, Error> {
        while self.table.read(&mut self.row)? {
            if self.ends_in_mid_packet() {
                self.cut_off.set();
            } else if self.columns.layout.admit(&self.row)? {
                let is_cut =
                    !self.row.is_terminated() && self.row.width() < self.columns.layout.width();
                match self.columns.record(&self.row) {
                    // The cut may fall within the last cell that is read, such as an address.
                    Err(_) if is_cut => self.cut_off.set(),
                    record => return record.map(Some),
                }
            }
        }
        Ok(None)
    }

    fn ends_in_mid_packet(&self) -> bool {
        let is_lost = |field| {
            let cell = self.columns.layout.cell(&self.row, field);
            self.columns.layout.column(field) >= self.row.width() || cell.text().starts_with('"')
        };
        !self.row.is_terminated()
            && !self.row.is_comment()
            && !self.row.is_totals()
            && (self.cut_off.is_set() || (0..FIELDS.len()).any(is_lost))
    }

    /// The line of the latest record.
    pub(crate) fn line(&self) -> u64 {
        self.row.line()
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let Columns {
            layout,
            clock,
            named_packets,
            ..
        } = &self.columns;
        let names = (*named_packets > 0).then(|| {
            format!("{named_packets} packets have a name in place of an address, and each name was taken for one IP host")
        });
        layout
            .notes()
            .iter()
            .cloned()
            .chain(clock.note())
            .chain(names)
            .collect()
    }
}

impl Columns {
    fn new(table: &TableReader<Source>, layout: Layout) -> Result<Self, Error> {
        let records = layout.records(table.sample());
        let cells = |fields: [usize; 2]| {
            records
                .clone()
                .flat_map(move |row| fields.map(|field| (row, field)))
                .map(|(row, field)| layout.cell(row, field))
        };
        let has_ip_lengths = layout.column_named(&["iplen"]) == Some(layout.column(LENGTH));
        let counts_bits = match layout.unit(LENGTH) {
            "" | "b" | "byte" | "bytes" | "octets" | "unit" | "units" => false,
            "bit" | "bits" => true,
            unit => {
                return Err(Error::new(format!(
                    "gives lengths in {unit:?}; give them in bytes or bits"
                )));
            }
        };
        Ok(Self {
            ports: [
                layout.column_named(&SOURCE_PORT),
                layout.column_named(&DESTINATION_PORT),
            ],
            ipv6_ends: layout
                .column_named(&["ipv6src"])
                .zip(layout.column_named(&["ipv6dst"])),
            clock: Clock::new(&layout, TIME, table.sample())?,
            numbers: table.numbers(
                records
                    .clone()
                    .flat_map(|row| [layout.cell(row, TIME), length(&layout, row, has_ip_lengths)]),
            ),
            has_ip_lengths,
            packets: layout.column_named(&["packets", "pkts"]),
            counts_bits,
            has_node_numbers: cells([SOURCE, DESTINATION])
                .all(|cell| address(cell.text()).is_none())
                && cells([SOURCE, DESTINATION]).any(|cell| cell.is_number()),
            named_packets: 0,
            layout: layout.clone(),
        })
    }

    fn record(&mut self, row: &Row) -> Result<Record, Error> {
        let nanoseconds = self.clock.read(row, &mut self.numbers)?;
        let packets = self.packets.map(|column| row.cell(column));
        if let Some(cell) =
            packets.filter(|cell| cell.text().parse().is_ok_and(|packets: u64| packets > 1))
        {
            return Err(cell.error("counts packets, so the rows are flows; play them with traffic.model = \"flows\"").into());
        }
        let cell = length(&self.layout, row, self.has_ip_lengths);
        if cell.text().is_empty() {
            return Err(cell.error("should hold the packet's length; from tshark, export frame.len, since only IPv4 packets have ip.len").into());
        }
        let length = self.numbers.count(cell)?;
        let bytes = if self.counts_bits {
            length.div_ceil(8)
        } else {
            length
        };
        if !(1..=MAX_PACKET_BYTES.into()).contains(&bytes) {
            return Err(cell
                .error(format!(
                    "is no packet's length; give 1 to {MAX_PACKET_BYTES} bytes"
                ))
                .into());
        }
        Ok(Record {
            nanoseconds,
            wire_bytes: bytes as u32,
            lost: 0,
            flow: self.flow(row)?,
        })
    }

    fn flow(&mut self, row: &Row) -> Result<Option<Flow>, Error> {
        let mut cells = [SOURCE, DESTINATION].map(|field| self.layout.cell(row, field));
        if let Some((source, destination)) = self.ipv6_ends.filter(|_| cells[0].text().is_empty()) {
            cells = [row.cell(source), row.cell(destination)];
        }
        let mut ports = self
            .ports
            .map(|column| column.and_then(|column| row.cell(column).text().parse::<u16>().ok()));
        let hosts = if self.has_node_numbers {
            Some([self.node(cells[0])?, self.node(cells[1])?])
        } else {
            self.hosts(cells, &mut ports)?
        };
        let [upper, lower] = ports.map(|port| u32::from(port.unwrap_or(0)));
        Ok(hosts.map(|[source, destination]| Flow {
            source,
            destination,
            ports: upper << 16 | lower,
        }))
    }

    fn node(&mut self, cell: Cell) -> Result<Host, Error> {
        let node = self
            .numbers
            .count(cell)
            .ok()
            .and_then(|node| u32::try_from(node).ok());
        Ok(Host::Node(node.ok_or_else(|| {
            cell.error("is not a node's number, as the other ends are; give a whole number from 0")
        })?))
    }

    fn hosts(
        &mut self,
        cells: [Cell; 2],
        ports: &mut [Option<u16>; 2],
    ) -> Result<Option<[Host; 2]>, Error> {
        let ends = [End::of(cells[0])?, End::of(cells[1])?];
        let mut hosts = [None; 2];
        for (side, end) in ends.iter().enumerate() {
            hosts[side] = match (end, &ends[1 - side]) {
                (End::Address(address, port), _) => {
                    ports[side] = ports[side].or(*port);
                    Some(Host::Ip(*address))
                }
                (End::Name(host), _) => Some(*host),
                (End::Other, End::Address(..)) => {
                    return Err(cells[side]
                        .error("is no IP address, though the other end is one")
                        .into());
                }
                (End::Other, _) => None,
            };
        }
        let hosts = hosts[0].zip(hosts[1]).map(<[Host; 2]>::from);
        self.named_packets +=
            u64::from(hosts.is_some() && ends.iter().any(|end| matches!(end, End::Name(_))));
        Ok(hosts)
    }
}

/// Of the several lengths that tshark lists for a tunnel or an ICMP error, the outermost.
fn length<'a>(layout: &Layout, row: &'a Row, has_ip_lengths: bool) -> Cell<'a> {
    let cell = layout.cell(row, LENGTH);
    let is_nested = has_ip_lengths && layout.cell(row, SOURCE).text().contains(',');
    cell.text()
        .split_once(',')
        .filter(|_| is_nested)
        .map_or(cell, |(outer, _)| cell.excerpt(outer))
}

/// An address, perhaps with a port. Of the several that tshark lists for a tunnel, the outermost.
fn address(text: &str) -> Option<(IpAddr, Option<u16>)> {
    let text = text.split(',').next()?;
    let with_port = || {
        text.parse()
            .ok()
            .map(|socket: SocketAddr| (socket.ip(), Some(socket.port())))
    };
    text.parse()
        .ok()
        .map(|address| (address, None))
        .or_else(with_port)
}

impl End {
    fn of(cell: Cell) -> Result<Self, Error> {
        let text = cell.text();
        if let Some((address, port)) = address(text) {
            return Ok(Self::Address(address, port));
        }
        let is_dotted = |is_digit: fn(&u8) -> bool| {
            text.contains('.') && text.bytes().all(|b| is_digit(&b) || b == b'.')
        };
        if is_dotted(u8::is_ascii_digit) && text.matches('.').count() > 1 {
            return Err(cell.error("is not an IPv4 address; write four numbers from 0 to 255, with no leading zeros").into());
        }
        // Wireshark writes hardware addresses with colons, and those of IPX and AppleTalk as
        // digits around a dot.
        let is_name = text.contains(char::is_alphabetic)
            && text
                .chars()
                .all(|c| c.is_alphanumeric() || ".-_ ".contains(c))
            && !(is_dotted(u8::is_ascii_hexdigit) && text.contains(|c: char| c.is_ascii_digit()))
            && text != "Broadcast";
        Ok(if is_name {
            Self::Name(Host::named(text))
        } else {
            Self::Other
        })
    }
}
