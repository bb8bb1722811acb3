// QuickFIX as the gateway's client and as its upstream, validating against its own dictionaries.
//
//   interop PRICEGATE DICTIONARIES CLIENT_VERSION UPSTREAM_VERSION|venue
//
// Run it in an empty folder. One thread polls both engines, so each step happens when it is written.

#include <arpa/inet.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SessionSettings.h>
#include <quickfix/SocketAcceptor.h>
#include <quickfix/SocketInitiator.h>

#include <algorithm>
#include <deque>
#include <fstream>
#include <functional>
#include <iostream>
#include <memory>
#include <regex>
#include <sstream>

using std::string;

static int acceptor_port;

// QuickFIX has no setting for the address that it listens on, and no way to ask for its port.
extern "C" int bind(int socket, const sockaddr *given, socklen_t length) noexcept {
  sockaddr_in address = *reinterpret_cast<const sockaddr_in *>(given);
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  int outcome = syscall(SYS_bind, socket, &address, length);
  getsockname(socket, reinterpret_cast<sockaddr *>(&address), &length);
  acceptor_port = ntohs(address.sin_port);
  return outcome;
}

static string read_file(const string &name) {
  std::stringstream text;
  text << std::ifstream(name).rdbuf();
  return text.str();
}

static void require(bool holds, string what) {
  if (holds) return;
  std::replace(what.begin(), what.end(), '\1', '|');
  std::cerr << read_file("gateway.log") << "FAILED: " << what << std::endl;
  _exit(1);
}

// Fields are written `11=a|55=IBM`.
static void for_each_field(const string &fields, const std::function<void(int, string)> &each) {
  std::istringstream stream(fields);
  for (string field; std::getline(stream, field, '|');)
    each(std::stoi(field), field.substr(field.find('=') + 1));
}

static std::vector<std::function<void()>> engines;

static void wait_for(const string &what, const std::function<bool()> &has_happened) {
  for (time_t began = time(nullptr); !has_happened(); usleep(1000)) {
    require(time(nullptr) - began < 60, "waited in vain for " + what);
    for (auto &poll : engines) poll();
  }
}

// For a session that does not end during the test, at midnight either.
static string hours_from_now(int hours) {
  char text[9];
  time_t then = time(nullptr) + hours * 3600;
  strftime(text, sizeof text, "%H:%M:%S", gmtime(&then));
  return text;
}

struct End : FIX::NullApplication {
  FIX::SessionID id;
  FIX::MemoryStoreFactory store;
  FIX::SessionSettings settings;
  std::deque<FIX::Message> inbox;
  int logons = 0;

  End(const string &name, const string &version, const string &dictionaries, const string &own)
      : id("FIX." + version, name, "PRICEGATE") {
    std::istringstream text(
        "[DEFAULT]\nStartTime=" + hours_from_now(-1) + "\nEndTime=" + hours_from_now(1) +
        "\nHeartBtInt=30\nReconnectInterval=1\n" + own +
        "\n[SESSION]\nBeginString=FIX." + version + "\nSenderCompID=" + name +
        "\nTargetCompID=PRICEGATE\nDataDictionary=" + dictionaries + "/FIX-" + version + ".xml\n");
    text >> settings;
  }

  FIX::Session &session() { return *FIX::Session::lookupSession(id); }
  bool is_42() { return id.getBeginString().getValue() == "FIX.4.2"; }

  void onLogon(const FIX::SessionID &) override { logons++; }
  void fromApp(const FIX::Message &message, const FIX::SessionID &) noexcept override {
    inbox.push_back(message);
  }
  void toAdmin(FIX::Message &message, const FIX::SessionID &) override { allow(message); }
  void fromAdmin(const FIX::Message &message, const FIX::SessionID &) noexcept override {
    allow(message);
  }
  static void allow(const FIX::Message &message) {
    require(message.getHeader().getField(35) != "3", "a reject: " + message.toString());
  }

  // While it is disconnected, QuickFIX keeps the message for a resend.
  void send(const string &type, const string &fields) {
    FIX::Message message;
    message.getHeader().setField(35, type);
    for_each_field(fields, [&](int tag, string value) { message.setField(tag, value); });
    session().send(message);
  }

  void expect(const string &fields) {
    wait_for(fields, [&] { return !inbox.empty(); });
    string text = inbox.front().toString();
    inbox.pop_front();
    for_each_field(fields, [&](int tag, string value) {
      require(text.find('\1' + std::to_string(tag) + '=' + value + '\1') != string::npos,
              "wanted " + fields + " in " + text);
    });
  }

  void await_logon(int count) {
    wait_for("a logon", [&] { return logons == count; });
  }
};

static pid_t start_gateway(const string &command) {
  std::ofstream("quotes.csv") << "time,symbol,venue,bid,ask\n2026-03-02 10:00,IBM,P,99.98,100.00\n";
  pid_t child = fork();
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execlp("sh", "sh", "-c", ("exec " + command + " 2>gateway.log").c_str(), nullptr);
    _exit(127);
  }
  return child;
}

static string gateway_port() {
  std::smatch found;
  string log;
  wait_for("the gateway", [&] {
    log = read_file("gateway.log");
    return std::regex_search(log, found, std::regex("\"ready\".*:([0-9]+)\""));
  });
  return found[1];
}

static const string TERMS = "|55=IBM|54=1|38=100|60=20260302-15:00:00";

static string order(const string &id, const string &price) {
  return "11=" + id + TERMS + "|21=1|40=2|44=" + price;
}

static void meet_rejects(End &client) {
  client.send("D", order("high", "103.00"));
  client.expect("35=8|11=high|39=8|58=price_protection reference=100.00 source=nbbo threshold=103.00");
  client.send("G", order("r", "99.00") + "|41=none");
  client.expect("35=9|11=r|434=2|102=1");
}

static void trade_with_venue(End &client) {
  client.send("D", order("1", "99.00"));
  client.expect("11=1|39=0");
  client.send("G", order("2", "99.50") + "|41=1");
  client.expect("11=2|150=5");
  client.send("F", "11=3|41=2" + TERMS);
  client.expect("11=3|39=4");
  client.send("D", order("4", "100.00"));
  client.expect("11=4|39=0");
  client.expect("11=4|39=2|31=100.00");
}

static void trade_with_upstream(End &client, End &upstream) {
  auto report = [&](const string &fields) {
    upstream.send("8", "37=X|17=E|55=IBM|54=1|151=0|14=0|6=0|" + fields + (upstream.is_42() ? "|20=0" : ""));
  };
  auto fill = [&](const string &id) {
    report("11=" + id + "|39=2|32=100|31=99|150=" + (upstream.is_42() ? "2" : "F"));
  };
  const string filled = client.is_42() ? "|150=2" : "|150=F";

  client.send("D", order("1", "99.00") + "|1=ACCOUNT");
  upstream.expect("35=D|11=1|44=99.00|1=ACCOUNT");
  report("11=1|150=0|39=0");
  client.expect("11=1|39=0");
  client.send("G", order("2", "99.50") + "|41=1");
  upstream.expect("35=G|11=2|41=1");
  report(string("11=2|41=1|150=5|39=") + (upstream.is_42() ? "5" : "0"));
  client.expect("11=2|150=5");
  client.send("F", "11=3|41=2" + TERMS);
  upstream.expect("35=F|11=3|41=2");
  report("11=3|41=2|150=4|39=4");
  client.expect("11=3|39=4");

  // The client drops. A fill and an order each wait for a resend.
  client.send("D", order("4", "99.00"));
  upstream.expect("11=4");
  client.session().disconnect();
  fill("4");
  client.send("D", order("5", "99.00"));
  client.await_logon(2);
  client.expect("11=4|43=Y" + filled);
  upstream.expect("11=5");

  // The upstream drops, loses the last order that it had, and has a fill to resend.
  client.send("D", order("6", "99.00"));
  wait_for("an order", [&] { return !upstream.inbox.empty(); });
  int lost = std::stoi(upstream.inbox.front().getHeader().getField(34));
  upstream.inbox.clear();
  upstream.session().disconnect();
  upstream.session().setNextTargetMsgSeqNum(lost);
  fill("5");
  upstream.await_logon(2);
  upstream.expect("11=6|43=Y");
  client.expect("11=5" + filled);
  fill("6");
  client.expect("11=6" + filled);
}

int main(int count, char **arguments) {
  require(count == 5, "four arguments");
  const string dictionaries = arguments[2], upstream_version = arguments[4];
  string command = string("'") + arguments[1] +
                   "' serve --listen 0 --client CLIENT1 --feed quotes.csv --clock feed --journal journal";
  std::unique_ptr<End> upstream;
  std::unique_ptr<FIX::SocketAcceptor> acceptor;
  if (upstream_version != "venue") {
    upstream.reset(new End("UPSTREAM", upstream_version, dictionaries,
                           "ConnectionType=acceptor\nSocketAcceptPort=0"));
    acceptor.reset(new FIX::SocketAcceptor(*upstream, upstream->store, upstream->settings));
    acceptor->poll();
    engines.push_back([&] { acceptor->poll(); });
    command += " --upstream " + std::to_string(acceptor_port) + " --upstream-fix " + upstream_version;
  }
  pid_t gateway = start_gateway(command);
  End client("CLIENT1", arguments[3], dictionaries,
             "ConnectionType=initiator\nSocketConnectHost=127.0.0.1\nSocketConnectPort=" + gateway_port());
  FIX::SocketInitiator initiator(client, client.store, client.settings);
  if (upstream) upstream->await_logon(1);
  engines.push_back([&] { initiator.poll(); });
  client.await_logon(1);

  meet_rejects(client);
  if (upstream)
    trade_with_upstream(client, *upstream);
  else
    trade_with_venue(client);

  int status;
  kill(gateway, SIGTERM);
  wait_for("the gateway to stop", [&] { return waitpid(gateway, &status, WNOHANG) == gateway; });
  require(status == 0, "a clean stop");
  require(client.inbox.empty() && (!upstream || upstream->inbox.empty()), "no message came twice");
  std::cout << "client " << arguments[3] << ", upstream " << upstream_version << ": ok" << std::endl;
  _exit(0);
}
