"""Runs EcoAccSystem.ssp in OMSimulator 3. In the folder that `ecoacc build` wrote:

python path/to/openmodelica_system.py
"""

from OMSimulator import SSP, CRef

package = SSP("EcoAccSystem.ssp")
model = package.instantiate()
model.setResultFile("EcoAccSystem.mat")
model.setStopTime(600)

model.setValue(CRef("root", "plant", "initial_soc"), 0.5)
model.initialize()
model.stepUntil(200)
model.setValue(CRef("root", "driver", "set_speed"), 15)  # the driver slows down
model.simulate()
print(f"Distance: {model.getValue(CRef('root', 'plant', 'position')):.1f} m")

model.terminate()
model.delete()
