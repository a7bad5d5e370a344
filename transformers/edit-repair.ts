export default { name: 'edit-repair' };
