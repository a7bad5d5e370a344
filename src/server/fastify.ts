import Fastify, { type FastifyInstance, type FastifyServerOptions } from 'fastify';

function refuseSchema(): never {
  throw new Error('A route has a JSON schema. Routes check their input with zod.');
}

/** Unless it is given schema compilers, Fastify loads its own, which takes a tenth of the router's start. */
export function createFastify(options: FastifyServerOptions): FastifyInstance {
  const compilersFactory = { buildValidator: refuseSchema, buildSerializer: refuseSchema };
  return Fastify({ ...options, schemaController: { compilersFactory } });
}
