import { once } from 'node:events';
import net, { type AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';

/** A port that accepts connections before there is an HTTP server. They wait, unread, until that takes it over. */
export interface HeldPort {
  port: number;
  handTo(app: FastifyInstance): Promise<void>;
}

export async function holdPort(host: string, port: number): Promise<HeldPort> {
  const waiting: net.Socket[] = [];
  const options = { pauseOnConnect: true, allowHalfOpen: true, noDelay: true };
  const holder = net.createServer(options, (socket) => waiting.push(socket.on('error', () => {})));
  await once(holder.listen(port, host), 'listening');
  return {
    port: (holder.address() as AddressInfo).port,
    async handTo(app) {
      await app.ready();
      await once(app.server.listen(holder), 'listening');
      for (const socket of waiting.splice(0)) {
        app.server.emit('connection', socket);
        socket.resume();
      }
    },
  };
}
