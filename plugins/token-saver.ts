export default { name: 'token-saver' };
