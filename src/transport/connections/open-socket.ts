// Node tries a host's addresses in turn, and abandons each but the last after 250 ms, so a distant server that also has
// a broken address cannot be reached (nodejs/node#54359). Here the attempts overlap, as in RFC 8305.
import dns, { type LookupAddress } from 'node:dns';
import net from 'node:net';

/** How long an attempt runs alone before the next address is tried beside it. */
const ATTEMPT_DELAY_MS = 250;

/** Opens a TCP connection to whichever of a host's addresses answers first. If all fail, it throws the first error. */
export function openSocket(options: net.TcpNetConnectOpts, timeoutMs: number): Promise<net.Socket> {
  const { host = 'localhost', port, family = 0 } = options;
  return new Promise((resolve, reject) => {
    const attempts = new Set<net.Socket>();
    let untried: string[] = [];
    let firstError: Error | undefined;
    let delay: NodeJS.Timeout | undefined;
    let isSettled = false;
    const deadline = setTimeout(() => {
      const error = new Error(`no connection within ${timeoutMs} ms`);
      settle(Object.assign(error, { code: 'ETIMEDOUT' }));
    }, timeoutMs);

    function settle(result: net.Socket | Error): void {
      isSettled = true;
      clearTimeout(deadline);
      clearTimeout(delay);
      for (const socket of attempts) if (socket !== result) socket.destroy();
      if (result instanceof net.Socket) resolve(result);
      else reject(result);
    }

    function tryNextAddress(): void {
      if (isSettled) return;
      clearTimeout(delay);
      const address = untried.shift();
      if (address === undefined) {
        if (attempts.size === 0) settle(firstError ?? new Error(`${host} has no address`));
        return;
      }
      const socket = net.connect({ ...options, host: address, port });
      attempts.add(socket);
      socket.once('connect', () => settle(socket));
      socket.once('error', (error) => {
        firstError ??= error;
        attempts.delete(socket);
        tryNextAddress();
      });
      delay = setTimeout(tryNextAddress, ATTEMPT_DELAY_MS);
    }

    // These are the hints that Node uses. They leave out a family for which this machine has no address.
    const hints = process.platform === 'win32' || family !== 0 ? 0 : dns.ADDRCONFIG;
    dns.lookup(host, { all: true, family, hints }, (error, addresses) => {
      if (error) return settle(error);
      untried = alternateFamilies(addresses);
      tryNextAddress();
    });
  });
}

/** Alternates IPv6 and IPv4, so that a family that is broken as a whole costs only one delay. */
function alternateFamilies(addresses: LookupAddress[]): string[] {
  const preferred = addresses.filter(({ family }) => family === addresses[0]?.family);
  const others = addresses.filter((address) => !preferred.includes(address));
  return addresses.flatMap((_, index) => [preferred[index], others[index]].flatMap((found) => found?.address ?? []));
}
