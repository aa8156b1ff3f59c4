-- Runs EcoAccSystem.ssp in OMSimulator 2. In the folder that `ecoacc build` wrote:
--
--     OMSimulator path/to/openmodelica_system.lua

oms_setTempDirectory("./temp/")
oms_importFile("EcoAccSystem.ssp")
oms_setResultFile("EcoAccSystem", "EcoAccSystem.mat")
oms_setStopTime("EcoAccSystem", 600)

oms_instantiate("EcoAccSystem")
oms_setReal("EcoAccSystem.root.plant.initial_soc", 0.5)
oms_initialize("EcoAccSystem")
oms_stepUntil("EcoAccSystem", 200)
oms_setReal("EcoAccSystem.root.driver.set_speed", 15) -- the driver slows down
oms_simulate("EcoAccSystem")
print(string.format("Distance: %.1f m", oms_getReal("EcoAccSystem.root.plant.position")))

oms_terminate("EcoAccSystem")
oms_delete("EcoAccSystem")
